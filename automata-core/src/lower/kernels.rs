//! Making kernels of a flow: its rates and their partial derivatives, on plain floats.
//!
//! Calls are inlined, and a variable that an equation defines is replaced by that equation. Whatever
//! stays the same until the solver restarts, such as the truth of a condition, is an operand.

use std::collections::{BTreeSet, HashMap};

use super::cutter::Cutter;
use super::derivatives::{Degree, Formulas, Value};
use super::inline::{Inliner, Locals};
use crate::analysis::{Cells, Marked, Resolver, spelling};
use crate::ir::{
    self, Argument, Binary, Binder, Int, Node, Place, Real, Relation, Role, Root, Scope, Site,
    Statement, Summaries, Unary,
};
use crate::program::{Coefficient, Operation, SmoothFlow};

/// The most operations in the kernels of one flow, and the most nodes that inlining may make for it.
const LARGEST: usize = 2_000_000;
const MOST_INLINED: usize = 200_000;
const DEEPEST: usize = 2500;

/// `table` holds those of the flow's equations that are data. Nothing if only the machine can evaluate it.
pub(super) fn smooth_flow(
    cells: &Cells,
    summaries: &mut Summaries,
    cutter: &mut Cutter,
    (template, location): (usize, &ir::Location),
    table: Option<usize>,
) -> Option<SmoothFlow> {
    let Resolver { network, layout, setup, .. } = cells.resolver;
    let constant = |id: usize, offset| {
        let variable = &network.variables[id];
        let is_fixed = variable.role == Role::Structural && variable.scope == Scope::Global;
        is_fixed.then(|| setup.image[layout.homes[id].address + offset] as i32)
    };
    let mut it = Reader {
        cells,
        summaries,
        processes: &cells.usage.templates[template].processes,
        inliner: Inliner { network, constant: &constant, room: MOST_INLINED },
        formulas: Formulas::default(),
        operands: Vec::new(),
        values: HashMap::new(),
        equations: Vec::new(),
        targets: HashMap::new(),
        is_piecewise: false,
        depth: 0,
    };
    let definitions = it.definitions_for(&location.flow)?;
    let table = table.filter(|_| definitions.is_empty());
    let in_code =
        location.flow.iter().filter(|it| table.is_none() || cutter.tabulator.row(it).is_none());
    for statement in definitions.into_iter().chain(in_code) {
        it.statement(statement, &Locals::new(), None)?;
    }
    let moves = |cell: Option<u32>| {
        cell.is_some_and(|it| cells.moving.any(&(it as usize..it as usize + 1)))
    };
    let mut terms =
        table.iter().flat_map(|&it| &cutter.tabulator.tables[it]).flat_map(|row| &row.terms);
    let has_affine_table = !terms.any(|term| term.factors.into_iter().all(moves));
    let title = format!("{} {}", network.templates[template].name, location.name);
    let flow = it.cut(cutter, &title, location.site)?;
    Some(SmoothFlow { table, is_affine: flow.is_affine && has_affine_table, ..flow })
}

struct Reader<'a, 'b> {
    cells: &'a Cells<'a>,
    summaries: &'b mut Summaries,
    processes: &'a [usize],
    inliner: Inliner<'b>,
    formulas: Formulas,
    /// Each with whether it can move.
    operands: Vec<(Real, bool)>,
    /// By spelling: the operands, and what equations have defined so far.
    values: HashMap<Vec<u8>, Value>,
    /// Each variable that has a flow, with its rate.
    equations: Vec<(Place, Value)>,
    /// By spelling, their positions.
    targets: HashMap<Vec<u8>, usize>,
    is_piecewise: bool,
    depth: usize,
}

fn load(place: &Place) -> Real {
    Real::Load(Box::new(place.clone()))
}

impl<'a> Reader<'a, '_> {
    fn may_use(&mut self, marked: &Marked, node: Node) -> bool {
        let effects = self.summaries.effects(self.cells.resolver.network, node);
        self.cells.may_use(marked, &effects, Some(self.processes))
    }

    /// The equations that a flow reads, however indirectly, in their order. Nothing if it calls C.
    fn definitions_for(&mut self, flow: &[Statement]) -> Option<Vec<&'a Statement>> {
        let (network, usage) = (self.cells.resolver.network, self.cells.usage);
        let effects =
            Some(self.summaries.effects(network, Node::Block(flow))).filter(|it| !it.native)?;
        let (mut read, mut needed) =
            (BTreeSet::from_iter(effects.reads.iter().map(|it| it.variable)), Vec::new());
        if self.cells.may_use(&self.cells.defined, &effects, Some(self.processes)) {
            for (statement, own) in network.definitions.iter().zip(&usage.definitions).rev() {
                if own.drives.iter().any(|it| read.contains(&it.variable)) {
                    read.extend(own.reads.iter().map(|it| it.variable));
                    needed.insert(0, statement);
                }
            }
        }
        Some(needed)
    }

    /// `applies` is the truth of the conditions around the statement, if there are any.
    fn statement(
        &mut self,
        statement: &Statement,
        locals: &Locals,
        applies: Option<Value>,
    ) -> Option<()> {
        let chosen = |formulas: &mut Formulas, new, old| {
            applies.map_or(new, |it| formulas.add(Operation::Select(it, new, old)))
        };
        let zero = self.formulas.literal(0.0);
        match statement {
            Statement::Flow { place, rate, .. } => {
                let (place, rate) =
                    (self.inliner.place(place, locals)?, self.inliner.real(rate, locals)?);
                let (rate, count) = (self.value(&rate)?, self.equations.len());
                let index = *self
                    .is_fixed(&place)
                    .then(|| self.targets.entry(spelling(&load(&place))).or_insert(count))?;
                self.equations.extend((index == count).then_some((place, zero)));
                self.equations[index].1 = chosen(&mut self.formulas, rate, self.equations[index].1);
            }
            Statement::Define(place, value) => {
                let (new, old) = (self.value(value)?, self.value(&load(place))?);
                self.values.insert(spelling(&load(place)), chosen(&mut self.formulas, new, old));
                self.is_piecewise = true;
            }
            Statement::If(condition, then, otherwise) => {
                let condition = self.inliner.int(condition, locals)?;
                let (truth, one) = (self.truth(condition), self.formulas.literal(1.0));
                let falsity = self.formulas.add(Operation::Select(truth, zero, one));
                for (block, holds) in [(then, truth), (otherwise, falsity)] {
                    let applies = Some(chosen(&mut self.formulas, holds, zero));
                    block.iter().try_for_each(|it| self.statement(it, locals, applies))?;
                }
            }
            Statement::For(binder, body) => {
                for locals in self.bindings(binder, locals)? {
                    body.iter().try_for_each(|it| self.statement(it, &locals, applies))?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn bindings(&mut self, binder: &Binder, outer: &Locals) -> Option<Vec<Locals>> {
        self.inliner.room = self.inliner.room.checked_sub(binder.count())?;
        let bound = |value| {
            outer
                .clone()
                .into_iter()
                .chain([(binder.variable, Argument::Int(Int::Literal(value)))])
                .collect()
        };
        Some((binder.low..=binder.high).map(bound).collect())
    }

    /// Whether it is the same cell in every run, and at all times.
    fn is_fixed(&mut self, place: &Place) -> bool {
        let Resolver { network, setup, .. } = self.cells.resolver;
        let reads = self.summaries.effects(network, Node::Place(place)).reads;
        let varies = |id| self.processes.iter().any(|&it| setup.varies(network, id, Some(it)));
        matches!(place.root, Root::Variable(_) | Root::Referent(_))
            && !reads.iter().any(|read| varies(read.variable))
            && !self.may_use(&self.cells.changing, Node::Place(place))
    }

    fn value(&mut self, expression: &Real) -> Option<Value> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth < DEEPEST)?;
        let value = self.value_within(expression)?;
        self.depth -= 1;
        Some(value)
    }

    fn value_within(&mut self, expression: &Real) -> Option<Value> {
        let operation = match expression {
            &Real::Literal(value) => Operation::Literal(value.to_bits()),
            Real::Negate(x) => Operation::Negate(self.value(x)?),
            Real::Sum(terms) => return self.sum(terms),
            Real::Product(pair) => {
                Operation::Multiply(self.value(&pair[0])?, self.value(&pair[1])?)
            }
            Real::Quotient(pair, _) => {
                Operation::Divide(self.value(&pair[0])?, self.value(&pair[1])?)
            }
            Real::Binary(Binary::Pow, pair) => {
                Operation::Power(self.value(&pair[0])?, self.value(&pair[1])?)
            }
            Real::Unary(function, x) if function.is_smooth() => {
                Operation::Apply(*function, self.value(x)?)
            }
            _ if !self.may_use(&self.cells.moving, Node::Real(expression)) => {
                return Some(self.operand(expression, false));
            }
            Real::Load(place) => {
                return self.is_fixed(place).then(|| self.operand(expression, true));
            }
            Real::Call(call) => return self.inliner.call(call).and_then(|body| self.value(&body)),
            Real::SumOver(binder, body) => {
                let terms = self
                    .bindings(binder, &Locals::new())?
                    .into_iter()
                    .map(|it| self.inliner.real(body, &it));
                let terms: Vec<_> =
                    [Some(Real::Literal(0.0))].into_iter().chain(terms).collect::<Option<_>>()?;
                return self.sum(&terms);
            }
            Real::Choose(condition, pair) => {
                self.choice((**condition).clone(), &pair[0], &pair[1])?
            }
            Real::Unary(Unary::Fabs, x) => self.extreme(
                Relation::Less,
                [x, &Real::Literal(0.0)],
                [&Real::Negate(x.clone()), x],
            )?,
            Real::Binary(Binary::Fmin, pair) => {
                self.extreme(Relation::Less, [&pair[1], &pair[0]], [&pair[1], &pair[0]])?
            }
            Real::Binary(Binary::Fmax, pair) => {
                self.extreme(Relation::Greater, [&pair[1], &pair[0]], [&pair[1], &pair[0]])?
            }
            Real::Binary(Binary::Hypot, pair) => {
                let squares =
                    pair.each_ref().map(|x| Real::Product(Box::new([x.clone(), x.clone()])));
                Operation::Apply(Unary::Sqrt, self.sum(&squares)?)
            }
            // These are constant between the events at which they jump.
            Real::FromInt(_) | Real::Unary(..) => {
                self.is_piecewise = true;
                return Some(self.operand(expression, false));
            }
            _ => return None,
        };
        Some(self.formulas.add(operation))
    }

    fn sum(&mut self, terms: &[Real]) -> Option<Value> {
        let first = self.value(&terms[0])?;
        terms[1..].iter().try_fold(first, |sum, term| {
            let term = self.value(term)?;
            Some(self.formulas.add(Operation::Add(sum, term)))
        })
    }

    fn extreme(
        &mut self,
        relation: Relation,
        compared: [&Real; 2],
        [a, b]: [&Real; 2],
    ) -> Option<Operation> {
        self.choice(Int::CompareReals(relation, Box::new(compared.map(Real::clone))), a, b)
    }

    fn choice(&mut self, condition: Int, a: &Real, b: &Real) -> Option<Operation> {
        Some(Operation::Select(self.truth(condition), self.value(a)?, self.value(b)?))
    }

    fn truth(&mut self, condition: Int) -> Value {
        self.is_piecewise = true;
        self.operand(&Real::FromInt(Box::new(condition)), false)
    }

    fn operand(&mut self, expression: &Real, moves: bool) -> Value {
        *self.values.entry(spelling(expression)).or_insert_with(|| {
            self.operands.push((expression.clone(), moves));
            self.formulas.add(Operation::Operand(self.operands.len() as u32 - 1))
        })
    }

    fn cut(mut self, cutter: &mut Cutter, title: &str, site: Site) -> Option<SmoothFlow> {
        let (targets, rates): (Vec<_>, Vec<_>) = self.equations.into_iter().unzip();
        let moves = |operand: u32| self.operands[operand as usize].1;
        let degree = self.formulas.degree(&rates, moves);
        let gradients = self.formulas.gradients(&rates, moves, LARGEST)?.into_iter().zip(0..);
        let (pattern, partials): (Vec<_>, Vec<_>) = gradients
            .flat_map(|(gradient, target)| {
                gradient.into_iter().map(move |(operand, it)| ((target, operand), it))
            })
            .unzip();
        let (mut operands, mut names) = (Vec::new(), Vec::new());
        for (operand, moves) in &self.operands {
            let cell = loaded(operand).filter(|cell| *moves || cutter.fixed_home(cell).is_some());
            operands.push(match cell {
                Some(cell) => {
                    Coefficient::Cell(cutter.cell(format!("{title} variable"), site, cell))
                }
                None => Coefficient::Number(cutter.number(
                    format!("{title} coefficient"),
                    site,
                    operand,
                )),
            });
            names.push(match loaded(operand).map(|place| &place.root) {
                Some(&(Root::Variable(id) | Root::Referent(id))) => {
                    cutter.pieces.variables[id].name.clone()
                }
                _ => "coefficient".into(),
            });
        }
        let kernels = (!rates.is_empty()).then(|| {
            [("rates", rates), ("partials", partials)].map(|(what, results)| {
                cutter.kernel(
                    format!("{title} {what}"),
                    site,
                    &names,
                    self.formulas.kernel(&results),
                )
            })
        });
        Some(SmoothFlow {
            operands,
            targets: targets
                .iter()
                .map(|it| cutter.cell(format!("{title} variable"), site, it))
                .collect(),
            kernels,
            pattern,
            table: None,
            is_polynomial: degree <= Degree::Polynomial,
            is_affine: degree <= Degree::Affine,
            is_piecewise: self.is_piecewise,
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
