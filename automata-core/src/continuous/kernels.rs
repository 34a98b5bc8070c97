//! The flows of one mode on plain floats, where each is a kernel or a table.

use std::ops::Range;

use crate::discrete::Context;
use crate::program::{Address, CodeId, Coefficient, SmoothFlow, Subsystem, Tables, Term};
use crate::vm::{KernelFunction, Phase};

/// Where a value that is no state comes from.
#[derive(Clone, Copy, Debug)]
enum Origin {
    Cell(Address),
    /// With the process that it runs for.
    Number(CodeId, usize),
}

/// A coefficient and two slots.
type Product = (f64, [usize; 2]);

/// A kernel of the tables, and how to run it.
#[derive(Clone, Copy, Debug)]
struct Routine(CodeId, KernelFunction);

impl Routine {
    #[inline(always)]
    fn run(self, tables: &Tables, operands: &[f64], results: &mut [f64], spare: &mut Vec<f64>) {
        match self.1 {
            KernelFunction::Compiled(compiled) => compiled(operands, results),
            KernelFunction::Interpreted(evaluate) => {
                evaluate(&tables.kernels[self.0 as usize], operands, results, spare)
            }
        }
    }
}

#[derive(Debug)]
struct Call {
    kernels: [Routine; 2],
    arguments: Range<usize>,
    /// The state of each result, unless its rate is constant.
    rows: Vec<Option<usize>>,
    /// The first of those, if all the others follow it in order.
    first_row: Option<usize>,
    /// The same as `rows` for each partial derivative, with its slot.
    partials: Vec<(Option<usize>, usize)>,
}

/// The values lie in *slots*: each call's arguments in a row, and the tables' factors between them.
#[derive(Debug, Default)]
pub(super) struct Kernels {
    values: Vec<f64>,
    /// By slot: the state that it holds.
    columns: Vec<Option<usize>>,
    /// By slot: its rate, if it is no state.
    paces: Vec<f64>,
    fed: Vec<(usize, usize)>,
    loaded: Vec<(usize, Origin)>,
    /// The slots that run at a constant rate, with their values at the origin.
    clocks: Vec<(usize, f64)>,
    calls: Vec<Call>,
    results: Vec<f64>,
    spare: Vec<f64>,
    /// Each with its state.
    rows: Vec<(usize, Vec<Product>)>,
    pub is_polynomial: bool,
}

fn flowing(cx: Context, subsystem: &Subsystem) -> impl Iterator<Item = usize> {
    subsystem
        .processes
        .iter()
        .map(|&it| it as usize)
        .filter(move |&it| cx.location(it).flow.is_some())
}

/// For flows without conditions: the variables whose rate reads one that can move; sorted.
pub(super) fn states(cx: Context, subsystem: &Subsystem) -> Option<Vec<Address>> {
    let (mut targets, mut reads) = (Vec::new(), Vec::new());
    for process in flowing(cx, subsystem) {
        let (flow, first) = (cx.location(process).smooth_flow.as_ref()?, targets.len());
        cx.enter_location(process);
        for &target in &flow.targets {
            targets.push(cx.cell(target)?);
        }
        for &(target, operand) in &flow.pattern {
            if let Coefficient::Cell(cell) = flow.operands[operand as usize] {
                reads.push((targets[first + target as usize], cx.cell(cell)?));
            }
        }
        for row in flow.table.into_iter().flat_map(|table| &cx.tables.rows[table]) {
            let factors = row.terms.iter().flat_map(|term| term.factors).flatten();
            reads.extend(factors.map(|factor| (row.target as Address, factor as Address)));
            targets.push(row.target as Address);
        }
    }
    targets.sort_unstable();
    let is_among = |cells: &[Address], cell: &Address| cells.binary_search(cell).is_ok();
    reads.retain(|(target, cell)| {
        let is_foreign = is_among(&cx.tables.driven, cell) && !is_among(&subsystem.cells, cell);
        let is_clock = cx.tables.slots[*cell].content.default_rate() != 0.0;
        (is_clock || is_foreign || is_among(&targets, cell)) && is_among(&subsystem.cells, target)
    });
    let mut states: Vec<_> = reads.into_iter().map(|(target, _)| target).collect();
    states.sort_unstable();
    states.dedup();
    Some(states)
}

impl Kernels {
    /// Nothing if a flow needs the machine, or two name one variable.
    pub fn new(cx: Context, subsystem: &Subsystem, states: &[Address]) -> Option<Self> {
        let mut this = Self { is_polynomial: true, ..Self::default() };
        let (mut factors, mut is_named) = (Vec::<(u32, usize)>::new(), vec![false; states.len()]);
        let mut row_of = |address| match states.binary_search(&address) {
            Ok(row) => (!std::mem::replace(&mut is_named[row], true)).then_some(Some(row)),
            Err(_) => Some(None),
        };
        let one = this.add_slot(states, None);
        for process in flowing(cx, subsystem) {
            let flow = cx.location(process).smooth_flow.as_ref()?;
            this.is_polynomial &= flow.is_polynomial;
            this.add_call(cx, states, process, flow, &mut row_of)?;
            for row in flow.table.into_iter().flat_map(|table| &cx.tables.rows[table]) {
                let Some(state) = row_of(row.target as Address)? else { continue };
                let mut slot = |factor: Option<u32>| match factor {
                    Some(cell) => {
                        let place = factors.partition_point(|&(known, _)| known < cell);
                        if factors.get(place).is_none_or(|it| it.0 != cell) {
                            let origin = Some(Origin::Cell(cell as Address));
                            factors.insert(place, (cell, this.add_slot(states, origin)));
                        }
                        factors[place].1
                    }
                    None => one,
                };
                let terms = row
                    .terms
                    .iter()
                    .map(|&Term { coefficient, factors }| (coefficient, factors.map(&mut slot)))
                    .collect();
                this.rows.push((state, terms));
            }
        }
        Some(this)
    }

    /// A slot without an origin holds 1.
    fn add_slot(&mut self, states: &[Address], origin: Option<Origin>) -> usize {
        let slot = self.values.len();
        let state = if let Some(Origin::Cell(cell)) = origin {
            states.binary_search(&cell).ok()
        } else {
            None
        };
        match state {
            Some(state) => self.fed.push((slot, state)),
            None => self.loaded.extend(origin.map(|origin| (slot, origin))),
        }
        self.values.push(1.0);
        self.paces.push(0.0);
        self.columns.push(state);
        slot
    }

    fn add_call(
        &mut self,
        cx: Context,
        states: &[Address],
        process: usize,
        flow: &SmoothFlow,
        row_of: &mut impl FnMut(Address) -> Option<Option<usize>>,
    ) -> Option<()> {
        let Some(kernels) = flow.kernels else { return Some(()) };
        cx.enter_location(process);
        let origin = |&operand: &Coefficient| match operand {
            Coefficient::Number(id) => Some(Origin::Number(id, process)),
            Coefficient::Cell(cell) => cx.cell(cell).map(Origin::Cell),
        };
        let row = |&target| row_of(cx.cell(target)?);
        let rows: Vec<_> = flow.targets.iter().map(row).collect::<Option<_>>()?;
        if rows.iter().all(Option::is_none) {
            return Some(());
        }
        let first = self.values.len();
        for operand in &flow.operands {
            self.add_slot(states, Some(origin(operand)?));
        }
        let partial =
            |&(target, operand): &(u32, u32)| (rows[target as usize], first + operand as usize);
        let partials: Vec<_> = flow.pattern.iter().map(partial).collect();
        self.results.resize(self.results.len().max(rows.len()).max(partials.len()), 0.0);
        let first_row =
            rows[0].filter(|&first| (first..).zip(&rows).all(|(it, &row)| row == Some(it)));
        self.calls.push(Call {
            kernels: kernels.map(|id| Routine(id, cx.code.kernel(id))),
            first_row,
            arguments: first..self.values.len(),
            rows,
            partials,
        });
        Some(())
    }

    pub fn has_tables(&self) -> bool {
        !self.rows.is_empty()
    }

    pub fn has_clocks(&self) -> bool {
        !self.clocks.is_empty()
    }

    /// The present value and rate of all that is no state. Conditions come out as they do just after now.
    pub fn read_coefficients(&self, cx: Context, coefficients: &mut Vec<[f64; 2]>) {
        coefficients.extend(self.loaded.iter().map(|&(_, source)| match source {
            Origin::Cell(cell) => cx.m.course(cell).into(),
            Origin::Number(id, process) => {
                cx.enter_location(process);
                let number = cx.m.in_phase(Phase::After, || cx.code.number(id, cx.m));
                [number.map_or(f64::NAN, |it| it.value), 0.0]
            }
        }));
    }

    /// Takes those, as of `elapsed` later. Returns whether a held value or a rate has changed.
    pub fn load(&mut self, coefficients: &[[f64; 2]], elapsed: f64) -> bool {
        let mut has_changed = false;
        self.clocks.clear();
        for (&(slot, _), &[start, pace]) in self.loaded.iter().zip(coefficients) {
            let value = if pace == 0.0 { start } else { start + pace * elapsed };
            has_changed |= pace != self.paces[slot]
                || pace == 0.0 && value.to_bits() != self.values[slot].to_bits();
            (self.values[slot], self.paces[slot]) = (value, pace);
            if pace != 0.0 {
                self.clocks.push((slot, value));
            }
        }
        has_changed
    }

    #[inline(always)]
    fn feed(&mut self, elapsed: f64, y: &[f64]) {
        let values = &mut self.values[..];
        self.fed.iter().for_each(|&(slot, state)| values[slot] = y[state]);
        for &(slot, start) in &self.clocks {
            values[slot] = start + self.paces[slot] * elapsed;
        }
    }

    #[inline(always)]
    pub fn rates(&mut self, tables: &Tables, elapsed: f64, y: &[f64], out: &mut [f64]) {
        self.feed(elapsed, y);
        match &self.calls[..] {
            [Call { kernels: [rates, _], arguments, first_row: Some(first), .. }]
                if self.rows.is_empty() =>
            {
                rates.run(
                    tables,
                    &self.values[arguments.clone()],
                    &mut out[*first..],
                    &mut self.spare,
                );
            }
            _ => self.gather_rates(tables, out),
        }
    }

    #[inline(never)]
    fn gather_rates(&mut self, tables: &Tables, out: &mut [f64]) {
        for Call { kernels: [rates, _], arguments, rows, first_row, .. } in &self.calls {
            if let &Some(first) = first_row {
                rates.run(
                    tables,
                    &self.values[arguments.clone()],
                    &mut out[first..],
                    &mut self.spare,
                );
                continue;
            }
            rates.run(tables, &self.values[arguments.clone()], &mut self.results, &mut self.spare);
            for (&row, &rate) in rows.iter().zip(&self.results) {
                if let Some(row) = row {
                    out[row] = rate;
                }
            }
        }
        for (row, terms) in &self.rows {
            let term =
                |&(coefficient, [a, b]): &Product| coefficient * (self.values[a] * self.values[b]);
            out[*row] = terms.iter().map(term).sum();
        }
    }

    /// Tells `add` the terms of the Jacobian, by row and column. Time has no column.
    #[inline]
    pub fn partials(
        &mut self,
        tables: &Tables,
        elapsed: f64,
        y: &[f64],
        mut add: impl FnMut(usize, Option<usize>, f64),
    ) {
        self.feed(elapsed, y);
        let mut add = |row, slot: usize, partial: f64| match (self.columns[slot], self.paces[slot])
        {
            (None, 0.0) => {}
            (None, pace) => add(row, None, partial * pace),
            (column, _) => add(row, column, partial),
        };
        for Call { kernels: [_, kernel], arguments, partials, .. } in &self.calls {
            kernel.run(tables, &self.values[arguments.clone()], &mut self.results, &mut self.spare);
            for (&(row, slot), &partial) in partials.iter().zip(&self.results) {
                if let Some(row) = row {
                    add(row, slot, partial);
                }
            }
        }
        for (row, terms) in &self.rows {
            for &(coefficient, [a, b]) in terms {
                add(*row, a, coefficient * self.values[b]);
                add(*row, b, coefficient * self.values[a]);
            }
        }
    }
}
