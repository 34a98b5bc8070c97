//! Finding the flows that are smooth formulas, and making kernels of them.

use super::cells::{Cells, Marked};
use super::pieces::Cutter;
use super::resolve::Resolver;
use crate::ir::{
    self, Binary, Int, Kernel, Node, Place, Real, Root, Site, Smooth, Statement, Summaries,
};
use crate::machine::Row;
use crate::tables::{Operand, PlainFlow, Template};

/// The most nodes in the equations of one flow, and with their derivatives in all kernels. The
/// compiler's time grows with them.
const LARGEST_FLOW: usize = 1000;
const LARGEST_TOTAL: usize = 30_000;

pub(super) fn add(
    cells: &Cells,
    summaries: &mut Summaries,
    cutter: &mut Cutter,
    templates: &mut [Template],
) {
    let mut room = LARGEST_TOTAL;
    let sources = cells.resolver.network.templates.iter().zip(&cells.instances);
    for ((source, processes), template) in sources.zip(templates) {
        for (location, lowered) in source.locations.iter().zip(&mut template.locations) {
            let Some(action) = lowered.flow else { continue };
            let mut reader =
                Reader { cells, summaries, processes, operands: Vec::new(), room: LARGEST_FLOW };
            let body = cutter.pieces.actions[action as usize].body.clone();
            let title = format!("{} {}", source.name, location.name);
            lowered.plain_flow = reader
                .flow(location, &body, &cutter.tabulator.tables)
                .and_then(|flow| flow.cut(cutter, &title, location.site, &mut room));
        }
    }
}

struct Reader<'a, 'b> {
    cells: &'a Cells<'a>,
    summaries: &'a mut Summaries,
    processes: &'a [usize],
    /// Each with whether it can move.
    operands: Vec<(&'b Real, bool)>,
    room: usize,
}

struct Flow<'a> {
    operands: Vec<(&'a Real, bool)>,
    equations: Vec<(&'a Place, Smooth)>,
    table: Option<usize>,
    /// Or none.
    has_affine_table: bool,
}

impl<'b> Reader<'_, 'b> {
    fn touches(&mut self, marked: &Marked, node: Node) -> bool {
        let effects = self.summaries.effects(self.cells.resolver.network, node);
        effects.native
            || effects.reads_locations
            || self.cells.any_read(marked, &effects, self.processes)
    }

    /// `body` is the location's flow with its large sums turned into data.
    fn flow(
        &mut self,
        location: &ir::Location,
        body: &'b [Statement],
        tables: &[Vec<Row>],
    ) -> Option<Flow<'b>> {
        // What an equation defines depends on the state in a way that only the machine knows.
        if self.touches(&self.cells.equated, Node::Block(&location.flow)) {
            return None;
        }
        let (mut equations, mut table) = (Vec::new(), None);
        for statement in body {
            match statement {
                Statement::Flow { place, rate, .. } if self.is_fixed(place) => {
                    equations.push((place, self.smooth(rate)?))
                }
                &Statement::FlowTable(index) => table = Some(index),
                _ => return None,
            }
        }
        let moves = |cell: Option<u32>| {
            cell.is_some_and(|it| self.cells.moving.any(it as usize..it as usize + 1))
        };
        let mut terms = table.iter().flat_map(|&it| &tables[it]).flat_map(|row| &row.terms);
        let has_affine_table = !terms.any(|term| term.factors.into_iter().all(moves));
        Some(Flow {
            operands: std::mem::take(&mut self.operands),
            equations,
            table,
            has_affine_table,
        })
    }

    /// Whether it is the same cell in every run, and at all times.
    fn is_fixed(&mut self, place: &Place) -> bool {
        let Resolver { network, setup, .. } = self.cells.resolver;
        let reads = self.summaries.effects(network, Node::Place(place)).reads;
        let varies = |id| self.processes.iter().any(|&it| setup.varies(network, id, Some(it)));
        matches!(place.root, Root::Variable(_) | Root::Referent(_))
            && !reads.iter().any(|read| varies(read.variable))
            && !self.touches(&self.cells.changing, Node::Place(place))
    }

    fn smooth(&mut self, expression: &'b Real) -> Option<Smooth> {
        self.room = self.room.checked_sub(1)?;
        let mut both = |[a, b]: &'b [Real; 2]| Some(Box::new([self.smooth(a)?, self.smooth(b)?]));
        Some(match expression {
            &Real::Literal(value) => Smooth::Literal(value),
            Real::Product(pair) => Smooth::Product(both(pair)?),
            Real::Quotient(pair, _) => Smooth::Quotient(both(pair)?),
            Real::Binary(Binary::Pow, pair) => Smooth::Power(both(pair)?),
            Real::Negate(x) => Smooth::Negate(Box::new(self.smooth(x)?)),
            Real::Sum(terms) => {
                Smooth::Sum(terms.iter().map(|x| self.smooth(x)).collect::<Option<_>>()?)
            }
            Real::Unary(function, x) if function.is_smooth() => {
                Smooth::Unary(*function, Box::new(self.smooth(x)?))
            }
            _ => Smooth::Operand(self.operand(expression)?),
        })
    }

    fn operand(&mut self, expression: &'b Real) -> Option<usize> {
        if let Some(index) = self.operands.iter().position(|&(known, _)| known == expression) {
            return Some(index);
        }
        let node = Node::Real(expression);
        let moves = self.touches(&self.cells.moving, node);
        let is_opaque = |node| matches!(node, Node::Real(Real::Table(_)));
        let fits = match expression {
            Real::Load(place) if moves => self.is_fixed(place),
            _ => !moves && !node.descendants().any(is_opaque),
        };
        self.operands.push((expression, moves));
        fits.then_some(self.operands.len() - 1)
    }
}

impl Flow<'_> {
    fn cut(
        self,
        cutter: &mut Cutter,
        title: &str,
        site: Site,
        room: &mut usize,
    ) -> Option<PlainFlow> {
        let (targets, rates): (Vec<_>, Vec<_>) = self.equations.into_iter().unzip();
        let moves = |operand: usize| self.operands[operand].1;
        let (mut pattern, mut partials) = (Vec::new(), Vec::new());
        let mut left = room.checked_sub(rates.iter().map(Smooth::size).sum())?;
        for (target, rate) in rates.iter().enumerate() {
            for operand in (0..self.operands.len()).filter(|&operand| moves(operand)) {
                if let Some(partial) = rate.derivative(operand) {
                    left = left.checked_sub(partial.size())?;
                    pattern.push((target as u32, operand as u32));
                    partials.push(partial);
                }
            }
        }
        *room = left;
        let place =
            |cutter: &mut Cutter, place| cutter.cell(format!("{title} variable"), site, place);
        let operands = self.operands.iter().map(|&(operand, moves)| match loaded(operand) {
            Some(cell) if moves || cutter.fixed_home(cell).is_some() => {
                Operand::Cell(place(cutter, cell))
            }
            _ => Operand::Number(cutter.number(format!("{title} coefficient"), site, operand)),
        });
        let operands = operands.collect();
        let name = |&(operand, _): &(&Real, bool)| match loaded(operand).map(|place| &place.root) {
            Some(&(Root::Variable(id) | Root::Referent(id))) => {
                cutter.pieces.variables[id].name.clone()
            }
            _ => "coefficient".into(),
        };
        let names: Vec<_> = self.operands.iter().map(name).collect();
        let is_polynomial = rates.iter().all(|rate| rate.is_polynomial(&moves));
        let is_affine = self.has_affine_table && rates.iter().all(|rate| rate.is_affine(&moves));
        let kernels = (!rates.is_empty()).then(|| {
            [("rates", rates), ("partials", partials)].map(|(what, results)| {
                cutter.kernel(
                    format!("{title} {what}"),
                    site,
                    Kernel { operands: names.clone(), results },
                )
            })
        });
        let targets = targets.into_iter().map(|target| place(cutter, target)).collect();
        Some(PlainFlow {
            operands,
            targets,
            kernels,
            pattern,
            table: self.table,
            is_polynomial,
            is_affine,
        })
    }
}

/// The cell that an expression only reads.
fn loaded(expression: &Real) -> Option<&Place> {
    match expression {
        Real::Load(place) => Some(place),
        Real::FromInt(int) => {
            if let Int::Load(place) = &**int {
                Some(place)
            } else {
                None
            }
        }
        _ => None,
    }
}
