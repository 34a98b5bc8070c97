//! The current flows on plain floats, where each is a kernel or a table.

use std::ops::Range;

use crate::context::Context;
use crate::machine::{Address, Term};
use crate::tables::{Code, CodeId, Content, Operand, PlainFlow};
use crate::time::Time;

/// Where a value that is no state comes from.
#[derive(Clone, Copy, Debug)]
enum Origin {
    Cell(Address),
    /// With the process that it runs for.
    Number(CodeId, usize),
}

/// A coefficient and two slots.
type Product = (f64, [usize; 2]);

#[derive(Debug)]
struct Call {
    kernels: [CodeId; 2],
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
pub(super) struct Plain {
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
    /// Each with its state.
    rows: Vec<(usize, Vec<Product>)>,
    pub is_polynomial: bool,
}

/// The variables whose rate reads a clock, or a variable that has a flow; sorted. Nothing if a flow
/// needs the machine.
pub(super) fn states(cx: Context) -> Option<Vec<Address>> {
    let (mut targets, mut reads) = (Vec::new(), Vec::new());
    for process in cx.processes().filter(|&process| cx.location(process).flow.is_some()) {
        let (flow, first) = (cx.location(process).plain_flow.as_ref()?, targets.len());
        cx.enter_location(process);
        for &target in &flow.targets {
            targets.push(cx.cell(target)?);
        }
        for &(target, operand) in &flow.pattern {
            if let Operand::Cell(cell) = flow.operands[operand as usize] {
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
    let is_clock = |cell: Address| matches!(cx.tables.slots[cell].content, Content::Real { kind, .. } if kind.default_rate() != 0.0);
    reads.retain(|(_, cell)| is_clock(*cell) || targets.binary_search(cell).is_ok());
    let mut states: Vec<_> = reads.into_iter().map(|(target, _)| target).collect();
    states.sort_unstable();
    states.dedup();
    Some(states)
}

impl Plain {
    /// Nothing if two flows name one variable.
    pub fn new(cx: Context, states: &[Address]) -> Option<Self> {
        let mut plain = Self { is_polynomial: true, ..Self::default() };
        let (mut factors, mut is_named) = (Vec::new(), vec![false; states.len()]);
        let mut row_of = |address| match states.binary_search(&address) {
            Ok(row) => (!std::mem::replace(&mut is_named[row], true)).then_some(Some(row)),
            Err(_) => Some(None),
        };
        let one = plain.add_slot(states, None);
        for process in cx.processes().filter(|&process| cx.location(process).flow.is_some()) {
            let flow = cx.location(process).plain_flow.as_ref()?;
            plain.is_polynomial &= flow.is_polynomial;
            plain.add_call(cx, states, process, flow, &mut row_of)?;
            for row in flow.table.into_iter().flat_map(|table| &cx.tables.rows[table]) {
                let Some(state) = row_of(row.target as Address)? else { continue };
                let mut slot = |factor: Option<u32>| match factor {
                    Some(cell) => {
                        factors.resize(cx.tables.slots.len(), None);
                        let origin = Some(Origin::Cell(cell as Address));
                        *factors[cell as Address]
                            .get_or_insert_with(|| plain.add_slot(states, origin))
                    }
                    None => one,
                };
                let terms = row
                    .terms
                    .iter()
                    .map(|&Term { coefficient, factors }| (coefficient, factors.map(&mut slot)))
                    .collect();
                plain.rows.push((state, terms));
            }
        }
        Some(plain)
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
        flow: &PlainFlow,
        row_of: &mut impl FnMut(Address) -> Option<Option<usize>>,
    ) -> Option<()> {
        let Some(kernels) = flow.kernels else { return Some(()) };
        cx.enter_location(process);
        let origin = |&operand: &Operand| match operand {
            Operand::Number(id) => Some(Origin::Number(id, process)),
            Operand::Cell(cell) => cx.cell(cell).map(Origin::Cell),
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
            kernels,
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

    /// Reads all that is no state, as of `origin`. Returns whether a held value or a rate has changed.
    pub fn load(&mut self, cx: Context, origin: Time) -> bool {
        let mut has_changed = false;
        self.clocks.clear();
        cx.m.memory.now.set(origin);
        for &(slot, source) in &self.loaded {
            let (value, pace) = match source {
                Origin::Cell(cell) => cx.m.course(cell),
                Origin::Number(id, process) => {
                    cx.enter_location(process);
                    (cx.code.number(id, cx.m).map_or(f64::NAN, |number| number.value), 0.0)
                }
            };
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
    pub fn rates(&mut self, code: &dyn Code, elapsed: f64, y: &[f64], out: &mut [f64]) {
        self.feed(elapsed, y);
        match &self.calls[..] {
            [Call { kernels: [rates, _], arguments, first_row: Some(first), .. }]
                if self.rows.is_empty() =>
            {
                code.kernel(*rates, &self.values[arguments.clone()], &mut out[*first..]);
            }
            _ => self.gather_rates(code, out),
        }
    }

    #[inline(never)]
    fn gather_rates(&mut self, code: &dyn Code, out: &mut [f64]) {
        for Call { kernels: [rates, _], arguments, rows, first_row, .. } in &self.calls {
            if let &Some(first) = first_row {
                code.kernel(*rates, &self.values[arguments.clone()], &mut out[first..]);
                continue;
            }
            code.kernel(*rates, &self.values[arguments.clone()], &mut self.results);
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
        code: &dyn Code,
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
            code.kernel(*kernel, &self.values[arguments.clone()], &mut self.results);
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
