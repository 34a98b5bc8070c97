//! A whole program as bytes, and the checks that make one from a stranger safe to run.
//!
//! In a valid program every index is in range, the stacks never underflow, and every loop counts its
//! iterations. The interpreter checks the addresses that code computes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{
    Arrival, Bytecode, Cell, CodeId, Coefficient, Condition, Content, Edge, Graph, Home,
    Instruction, Lists, Location, Number, Operation, Passed, SmoothFlow, Tables, Template,
};
use crate::port::Source;

const MARK: &[u8; 8] = b"AUTPROG1";

#[derive(Clone, Debug)]
pub struct Program {
    pub tables: Arc<Tables>,
    pub bytecode: Arc<Bytecode>,
}

/// Names the part that is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the model's program is damaged, in its {0}")]
pub struct InvalidProgram(&'static str);

#[derive(Serialize, Deserialize)]
struct Stored<T, B> {
    tables: T,
    bytecode: B,
}

impl Program {
    pub fn to_bytes(&self) -> Vec<u8> {
        let stored = Stored { tables: &*self.tables, bytecode: &*self.bytecode };
        postcard::to_extend(&stored, MARK.to_vec()).expect("a program is plain data")
    }

    /// Its imports have yet to be linked.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, InvalidProgram> {
        let body = bytes.strip_prefix(MARK).ok_or(InvalidProgram("header"))?;
        let Ok((Stored { tables, bytecode }, [])) = postcard::take_from_bytes(body) else {
            return Err(InvalidProgram("encoding"));
        };
        let checker = Checker { tables: &tables, code: &bytecode };
        type Check = fn(Checker) -> bool;
        let checks: [(Check, _); 6] = [
            (|it| it.memory(), "memory"),
            (|it| it.bytecode(), "bytecode"),
            (|it| it.automata(), "automata"),
            (|it| it.flows(), "flows"),
            (|it| it.dependencies(), "dependencies"),
            (|it| it.interface(), "interface"),
        ];
        match checks.into_iter().find(|(holds, _)| !holds(checker)) {
            Some((_, part)) => Err(InvalidProgram(part)),
            None => Ok(Self { tables: Arc::new(tables), bytecode: Arc::new(bytecode) }),
        }
    }
}

#[derive(Clone, Copy)]
struct Checker<'a> {
    tables: &'a Tables,
    code: &'a Bytecode,
}

fn is_in<T>(index: u32, list: &[T]) -> bool {
    (index as usize) < list.len()
}

impl Checker<'_> {
    fn memory(self) -> bool {
        let Tables { slots, image, channels, processes, sites, .. } = self.tables;
        let mut reals = 0..;
        let is_content = |content| match content {
            Content::Real { index, .. } => reals.next() == Some(index),
            Content::Channel(channel) => is_in(channel, channels),
            Content::Int { .. } | Content::Reference => true,
        };
        slots.iter().map(|slot| slot.content).all(is_content)
            && slots.len() == image.len()
            && processes.iter().all(|process| process.frame <= slots.len())
            && !sites.is_empty()
    }

    fn is_real(self, cell: usize) -> bool {
        self.tables.slots.get(cell).is_some_and(|slot| slot.content.is_real())
    }

    fn bytecode(self) -> bool {
        let Bytecode { routines, first_condition, first_action, first_number, first_place, .. } =
            self.code;
        let firsts = [*first_condition, *first_action, *first_number, *first_place];
        let numbers = *first_number as usize..*first_place as usize;
        firsts.is_sorted()
            && *first_place as usize <= routines.len()
            && (*first_condition as usize..routines.len())
                .all(|index| routines[index].leaves_real == numbers.contains(&index))
            && (0..routines.len()).all(|index| self.routine(index).is_some())
    }

    /// Follows every way through a routine, with the heights of the two stacks.
    fn routine(self, index: usize) -> Option<()> {
        let Bytecode { instructions, routines, .. } = self.code;
        let start = routines[index].start as usize;
        let end = routines.get(index + 1).map_or(instructions.len(), |next| next.start as usize);
        let code = instructions.get(start..end)?;
        let (mut known, mut pending) = (vec![None; code.len()], vec![(0, [0_usize; 2])]);
        while let Some((position, heights)) = pending.pop() {
            if let Some(earlier) = known.get_mut(position)?.replace(heights) {
                (earlier == heights).then_some(())?;
                continue;
            }
            let ([ints, reals], pushed) = self.effect(code[position], index)?;
            let left = [heights[0].checked_sub(ints)?, heights[1].checked_sub(reals)?];
            let after: [usize; 2] = [left[0] + pushed[0], left[1] + pushed[1]];
            let target = |to: u32| {
                let to = (to as usize).checked_sub(start)?;
                (to > position || matches!(code[to], Instruction::Tick(_))).then_some(to)
            };
            match code[position] {
                Instruction::Return => (after == [0, 0]).then_some(())?,
                Instruction::NoResult(_) => {}
                Instruction::Jump(to) => pending.push((target(to)?, after)),
                Instruction::JumpIfZero(to) | Instruction::JumpUnlessZero(to) => {
                    pending.extend([(target(to)?, after), (position + 1, after)]);
                }
                Instruction::Repeat { to, .. } => {
                    pending.extend([(target(to)?, heights), (position + 1, after)]);
                }
                _ => pending.push((position + 1, after)),
            }
        }
        Some(())
    }

    /// How many integers and reals an instruction of a routine pops, and how many it pushes.
    fn effect(self, instruction: Instruction, routine: usize) -> Option<([usize; 2], [usize; 2])> {
        use Instruction::*;
        let (tables, code) = (self.tables, self.code);
        let only_if = |holds: bool, effect| holds.then_some(effect);
        let ([none, int], [real, both]) = ([[0, 0], [1, 0]], [[0, 1], [1, 1]]);
        match instruction {
            Literal(_)
            | Address(_)
            | Load(_)
            | LoadAt
            | Not
            | Negate
            | AddLiteral(_)
            | CompareLiteral(..)
            | Within { .. }
            | Set(_)
            | Store(..)
            | Increase(..)
            | Clear { .. }
            | Jump(_)
            | JumpIfZero(_)
            | JumpUnlessZero(_)
            | Tick(_)
            | Assert(_)
            | NoResult(_) => Some((none, none)),
            Push => Some((none, int)),
            Pop
            | Discard
            | Arithmetic(..)
            | Compare(_)
            | Index { .. }
            | Assign { .. }
            | Copy { .. }
            | Same { .. }
            | Repeat { .. }
            | LeaveProcess => Some((int, none)),
            Accumulate => Some(([2, 0], [2, 0])),
            Bind(_) => Some((int, int)),
            RealLiteral(_) | LoadReal(_) | LoadRealAt | FromInt => Some((none, real)),
            Truncate(_) | DiscardReal | SetReal(_) => Some((real, none)),
            NegateReal | Unary(_) => Some((real, real)),
            AddReals | MultiplyReals | DivideReals(_) | Binary(_) => Some(([0, 2], real)),
            CompareReals(_) => Some(([0, 2], none)),
            Sample(distribution, _) => Some(([0, distribution.arity()], real)),
            AssignReal(..) => Some((both, real)),
            Define | Stage(_) | Flow(_) => Some((both, none)),
            Location(process) => only_if(is_in(process, &tables.processes), (none, none)),
            EnterProcess(process) => only_if(is_in(process, &tables.processes), (none, int)),
            Fill { literals, .. } => only_if(is_in(literals, &code.literals), (none, none)),
            SumTable(table) => only_if(!tables.rows.get(table as usize)?.is_empty(), (none, real)),
            FlowTable(table) => only_if(self.is_flow_table(table as usize), (none, none)),
            CallNative(index, _) => {
                let call = code.native_calls.get(index as usize)?;
                let count =
                    |is_kind: fn(&&Passed) -> bool| call.arguments.iter().filter(is_kind).count();
                let ints = count(|it| matches!(it, Passed::Int | Passed::Cells { .. }));
                let reals = count(|it| matches!(it, Passed::Real));
                only_if(call.import < tables.imports.len(), ([ints, reals], real))
            }
            Call(callee) => {
                let callee = code.routines[..routine].get(callee as usize)?;
                let counts = matches!(code.instructions.get(callee.start as usize), Some(Tick(_)));
                only_if(counts, (none, [0, callee.leaves_real.into()]))
            }
            Return => Some(([0, code.routines[routine].leaves_real.into()], none)),
            Clock(_) => None,
        }
    }

    fn is_flow_table(self, table: usize) -> bool {
        let rows = self.tables.rows.get(table);
        rows.is_some_and(|rows| rows.iter().all(|row| self.is_real(row.target as usize)))
    }

    fn is_condition(self, id: &CodeId) -> bool {
        *id < self.code.first_action - self.code.first_condition
    }

    fn is_action(self, id: &CodeId) -> bool {
        *id < self.code.first_number - self.code.first_action
    }

    fn is_number(self, id: &CodeId) -> bool {
        *id < self.code.first_place - self.code.first_number
    }

    fn is_place(self, id: &CodeId) -> bool {
        is_in(*id, &self.code.routines[self.code.first_place as usize..])
    }

    /// In each of `frames`.
    fn is_home(self, home: Home, frames: &[usize], fits: impl Fn(usize) -> bool) -> bool {
        let at = |frame: usize| home.address.checked_add(if home.in_frame { frame } else { 0 });
        frames.iter().all(|&frame| at(frame).is_some_and(&fits))
    }

    /// Whoever uses a cell checks what it holds.
    fn is_cell(self, cell: &Cell, frames: &[usize]) -> bool {
        match cell {
            Cell::At(home) => self.is_home(*home, frames, |it| it < self.tables.slots.len()),
            Cell::Found(id) => self.is_place(id),
        }
    }

    fn is_value(self, number: &Number, frames: &[usize]) -> bool {
        match number {
            Number::Literal(_) => true,
            &Number::Int(home) => self.is_cell(&Cell::At(home), frames),
            Number::Code(id) => self.is_number(id),
        }
    }

    fn condition(self, Condition { code, discrete, bounds }: &Condition, frames: &[usize]) -> bool {
        code.iter().chain(discrete).all(|id| self.is_condition(id))
            && (bounds.iter())
                .all(|it| self.is_cell(&it.clock, frames) && self.is_value(&it.bound, frames))
    }

    fn automata(self) -> bool {
        let Tables { templates, processes, channels, .. } = self.tables;
        let mut frames = vec![Vec::new(); templates.len()];
        for process in processes {
            let Some(template) = templates.get(process.template as usize) else { return false };
            frames[process.template as usize].push(process.frame);
            if process.initial.is_empty()
                || !process.initial.iter().all(|&it| is_in(it, &template.locations))
            {
                return false;
            }
        }
        let is_template = |(template, frames): (&Template, &Vec<_>)| {
            template.locations.iter().all(|it| self.location(it, template, frames))
                && template.edges.iter().all(|it| self.edge(it, template, frames))
        };
        templates.iter().zip(&frames).all(is_template)
            && channels.iter().all(|it| it.listeners.is_sorted_by(|a, b| a < b))
            && channels.iter().flat_map(|it| &it.listeners).all(|&it| is_in(it, processes))
    }

    fn location(self, location: &Location, template: &Template, frames: &[usize]) -> bool {
        let Location { invariant, flow, smooth_flow, rate, edges, starts, site, .. } = location;
        self.condition(invariant, frames)
            && flow.iter().all(|id| self.is_action(id))
            && smooth_flow.iter().all(|flow| self.smooth_flow(flow, frames))
            && rate.iter().all(|rate| self.is_value(rate, frames))
            && edges.is_sorted_by(|a, b| a < b)
            && edges.iter().chain(starts).all(|&edge| is_in(edge, &template.edges))
            && is_in(*site, &self.tables.sites)
    }

    fn edge(self, edge: &Edge, template: &Template, frames: &[usize]) -> bool {
        let Tables { slots, channels, sites, .. } = self.tables;
        let bindings = edge.selects.iter().try_fold(1_u32, |ways, it| ways.checked_mul(it.count));
        [edge.source, edge.target].iter().all(|&it| is_in(it, &template.locations))
            && edge.selects.iter().all(|select| select.address < slots.len())
            && bindings == Some(edge.bindings)
            && edge.bindings <= Tables::MOST_BINDINGS
            && self.condition(&edge.guard, frames)
            && edge.sync.iter().all(|(_, id)| self.is_place(id))
            && edge
                .first_channel
                .is_none_or(|it| it as usize + edge.bindings as usize <= channels.len())
            && edge.update.iter().all(|id| self.is_action(id))
            && edge.postcondition.iter().all(|id| self.is_condition(id))
            && !matches!(&edge.arrival, Arrival::Provided(it) if !self.condition(it, frames))
            && edge.weight.iter().all(|id| self.is_number(id))
            && is_in(edge.site, sites)
    }

    fn smooth_flow(self, flow: &SmoothFlow, frames: &[usize]) -> bool {
        let SmoothFlow { operands, targets, kernels, pattern, table, .. } = flow;
        let is_kernel = |(&id, results): (&CodeId, usize)| {
            self.tables.kernels.get(id as usize).is_some_and(|kernel| {
                let reads_beyond =
                    |it: &_| matches!(it, &Operation::Operand(it) if !is_in(it, operands));
                kernel.results.len() == results && !kernel.operations.iter().any(reads_beyond)
            })
        };
        let is_operand = |operand: &Coefficient| match operand {
            Coefficient::Cell(cell) => self.is_cell(cell, frames),
            Coefficient::Number(id) => self.is_number(id),
        };
        operands.iter().all(is_operand)
            && targets.iter().all(|cell| self.is_cell(cell, frames))
            && kernels.iter().flatten().zip([targets.len(), pattern.len()]).all(is_kernel)
            && pattern
                .iter()
                .all(|&(target, operand)| is_in(target, targets) && is_in(operand, operands))
            && table.is_none_or(|table| self.is_flow_table(table))
    }

    fn flows(self) -> bool {
        let Tables { rows, kernels, subsystems, processes, .. } = self.tables;
        let factors = rows.iter().flatten().flat_map(|row| &row.terms).flat_map(|it| it.factors);
        let is_in_order = |(operation, position): (&Operation, u32)| {
            let mut reads_earlier = true;
            operation.for_each_argument(|argument| reads_earlier &= argument < position);
            reads_earlier
        };
        factors.flatten().all(|cell| self.is_real(cell as usize))
            && kernels.iter().all(|kernel| {
                kernel.operations.iter().zip(0..).all(is_in_order)
                    && kernel.results.iter().all(|&it| is_in(it, &kernel.operations))
            })
            && subsystems.iter().all(|it| {
                it.processes.iter().all(|&process| is_in(process, processes))
                    && it.cells.iter().all(|&cell| self.is_real(cell))
                    && it.cells.is_sorted_by(|a, b| a < b)
                    && it.definitions.iter().all(|id| self.is_action(id))
            })
    }

    fn dependencies(self) -> bool {
        let Tables { processes, subsystems, dependencies: it, .. } = self.tables;
        let lead_below = |lists: &Lists, end: usize| {
            lists
                .all()
                .iter()
                .all(|link| (link.to as usize) < end && is_in(link.process, processes))
        };
        let is_graph = |graph: &Graph, sinks: usize| {
            graph.sinks as usize == sinks
                && (sinks..=sinks + graph.links.all().len()).contains(&(graph.nodes as usize))
                && lead_below(&graph.links, graph.nodes as usize)
        };
        is_graph(&it.readers, processes.len() + subsystems.len())
            && is_graph(&it.invariants, processes.len())
            && is_graph(&it.influences, processes.len())
            && [&it.watched, &it.touched, &it.redefined, &it.heard]
                .iter()
                .all(|it| lead_below(it, subsystems.len()))
            && it.premises.iter().all(|(id, frame)| self.is_condition(id) && self.is_frame(*frame))
    }

    fn is_frame(self, frame: usize) -> bool {
        frame <= self.tables.slots.len()
    }

    fn interface(self) -> bool {
        let tables = self.tables;
        let is_source = |source| match source {
            Source::Cell(cell) => cell < tables.slots.len(),
            Source::Label(channel) => is_in(channel, &tables.channels),
            Source::Location(process) => is_in(process, &tables.processes),
            Source::Seed | Source::RejectSteps => true,
        };
        let mut steps = tables.setup.iter().chain(&tables.teardown);
        let mut thresholds = tables.thresholds.iter().flat_map(|it| &it.numbers);
        [tables.time_unit, tables.default_rate].iter().all(|it| *it > 0.0 && it.is_normal())
            && steps.all(|(id, frame)| self.is_action(id) && self.is_frame(*frame))
            && tables.before_update.iter().chain(&tables.after_update).all(|id| self.is_action(id))
            && tables.probes.len() <= 64
            && tables.probes.iter().all(|id| self.is_condition(id))
            && tables.gauges.iter().all(|id| self.is_number(id))
            && thresholds.all(|(id, frame)| self.is_number(id) && self.is_frame(*frame))
            && tables.ports.iter().all(|port| is_source(port.source))
    }
}
