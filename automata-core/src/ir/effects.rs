//! What a piece of code may read and write.

use std::collections::BTreeSet;

use super::{
    Argument, Call, Formula, Int, NativeArgument, Network, Node, Place, Real, Root, Scope,
    Statement, VariableId,
};

/// Some cells of a variable, or of what a reference stands for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    pub variable: VariableId,
    /// Whose copy of it, if a query names another than the running process.
    pub(crate) process: Option<usize>,
    pub(crate) offset: usize,
    pub(crate) size: usize,
    pub(crate) indices: Vec<Spread>,
}

/// An index that is not a literal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spread {
    /// If it is made of constants, whose values a process may know.
    pub formula: Option<Formula>,
    pub low: i32,
    pub high: i32,
    pub stride: usize,
}

/// Locals of functions and bound variables are left out.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub reads: BTreeSet<Access>,
    pub writes: BTreeSet<Access>,
    /// What flows or equations govern.
    pub drives: BTreeSet<Access>,
    pub random: bool,
    /// It calls external functions.
    pub native: bool,
    /// The processes whose location it reads.
    pub locations: BTreeSet<usize>,
}

impl FromIterator<Self> for Effects {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        parts.into_iter().fold(Self::default(), |mut all, part| {
            all.reads.extend(part.reads);
            all.writes.extend(part.writes);
            all.drives.extend(part.drives);
            all.random |= part.random;
            all.native |= part.native;
            all.locations.extend(part.locations);
            all
        })
    }
}

/// The effects of the functions of a network, which may still be growing.
#[derive(Debug, Default)]
pub struct Summaries(Vec<Effects>);

#[derive(Clone, Copy)]
enum Use {
    Read,
    Write,
    Drive,
}

impl Summaries {
    pub fn effects(&mut self, network: &Network, node: Node) -> Effects {
        while let Some(function) = network.functions.get(self.0.len()) {
            self.0.push(Collector::run(network, &self.0, Node::Block(&function.body)));
        }
        Collector::run(network, &self.0, node)
    }

    /// The cells that a place may be.
    pub(crate) fn accesses(network: &Network, place: &Place) -> Vec<Access> {
        let mut accesses = match &place.root {
            Root::Variable(id) | Root::Result(_, id)
                if network.variables[*id].scope == Scope::Scratch =>
            {
                Vec::new()
            }
            &(Root::Variable(variable)
            | Root::Referent(variable)
            | Root::Member(_, variable)
            | Root::Result(_, variable)) => {
                let process = if let Root::Member(it, _) = place.root { Some(it) } else { None };
                vec![Access { variable, process, offset: 0, size: 0, indices: Vec::new() }]
            }
            Root::Either(parts) => {
                [&parts.1, &parts.2].map(|place| Self::accesses(network, place)).concat()
            }
        };
        for access in &mut accesses {
            (access.offset, access.size) = (access.offset + place.offset, place.size);
            access.indices.extend(place.indices.iter().map(|index| Spread {
                formula: Formula::of(network, &index.value),
                low: index.low,
                high: index.high,
                stride: index.stride,
            }));
        }
        accesses
    }
}

struct Collector<'a> {
    network: &'a Network,
    functions: &'a [Effects],
    effects: Effects,
}

impl<'a> Collector<'a> {
    fn run(network: &'a Network, functions: &'a [Effects], node: Node) -> Effects {
        let mut collector = Self { network, functions, effects: Effects::default() };
        node.descendants().for_each(|node| collector.visit(node));
        collector.effects
    }

    fn visit(&mut self, node: Node) {
        match node {
            Node::Int(Int::Load(place)) | Node::Real(Real::Load(place)) => {
                self.add(Use::Read, place)
            }
            Node::Int(Int::Same(pair)) => pair.iter().for_each(|place| self.add(Use::Read, place)),
            Node::Int(Int::Assign { place, .. }) | Node::Real(Real::Assign { place, .. }) => {
                // `n += 1` counts only as a write: whoever asks what code reads before it writes
                // must take the writes too.
                self.add(Use::Write, place);
            }
            Node::Int(&Int::Location(process)) => _ = self.effects.locations.insert(process),
            Node::Real(Real::Sample(..)) => self.effects.random = true,
            Node::Real(Real::Native(_, arguments, _)) => {
                self.effects.native = true;
                for argument in arguments {
                    if let NativeArgument::Cells { place, writable, .. } = argument {
                        self.add(Use::Read, place);
                        self.add(if *writable { Use::Write } else { Use::Read }, place);
                    }
                }
            }
            Node::Call(call) => self.call(call),
            Node::Statement(Statement::Copy { to, from, .. }) => {
                self.add(Use::Write, to);
                self.add(Use::Read, from);
            }
            Node::Statement(Statement::Fill { place, .. } | Statement::Stage { place, .. }) => {
                self.add(Use::Write, place);
            }
            Node::Statement(Statement::Flow { place, .. } | Statement::Define(place, _)) => {
                self.add(Use::Drive, place);
            }
            _ => {}
        }
    }

    fn set(&mut self, usage: Use) -> &mut BTreeSet<Access> {
        match usage {
            Use::Read => &mut self.effects.reads,
            Use::Write => &mut self.effects.writes,
            Use::Drive => &mut self.effects.drives,
        }
    }

    fn add(&mut self, usage: Use, place: &Place) {
        let accesses = Summaries::accesses(self.network, place);
        self.set(usage).extend(accesses);
    }

    fn call(&mut self, call: &Call) {
        let parameters = &self.network.functions[call.function].parameters;
        let callee = &self.functions[call.function];
        self.effects.random |= callee.random;
        self.effects.native |= callee.native;
        self.effects.locations.extend(&callee.locations);
        for (usage, accesses) in [(Use::Read, &callee.reads), (Use::Write, &callee.writes)] {
            for access in accesses {
                let position = parameters.iter().position(|&id| id == access.variable);
                match position.map(|position| &call.arguments[position]) {
                    Some(Argument::Reference(place)) => {
                        let wholes = Summaries::accesses(self.network, place).into_iter();
                        self.set(usage).extend(wholes.map(|whole| Access {
                            offset: whole.offset + access.offset,
                            size: access.size,
                            indices: [whole.indices, access.indices.clone()].concat(),
                            ..whole
                        }));
                    }
                    Some(_) => {}
                    None => {
                        let process = access.process.or(call.process);
                        self.set(usage).insert(Access { process, ..access.clone() });
                    }
                }
            }
        }
    }
}
