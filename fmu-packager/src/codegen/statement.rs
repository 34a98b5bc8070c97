//! Statements and assignments.

use automata_core::ir::{
    Argument, Int, IntOp, Node, Place, Real, RealOp, Root, Site, Statement, VariableId,
};

use super::Body;
use super::expression::arithmetic;
use super::text::{Level, Rust, float, indent, list};

/// An assignment in steps, so that it can serve as a statement or as a value.
pub(super) struct Assignment {
    /// Binds `by` to the value, and `cell` to the address, where that is needed.
    setup: String,
    /// Reads the target.
    read: Rust,
    store: String,
    /// Whether `store` is an expression that gives the new value.
    yields: bool,
}

impl Assignment {
    pub fn with_value(self, old: bool) -> Rust {
        let Self { setup, read, store, yields } = self;
        match (old, yields) {
            (true, _) => Rust::block("", &format!("{setup}let old = {read};\n{store};\nold")),
            (_, true) if setup.is_empty() => Rust::atom(store),
            (_, true) => Rust::block("", &(setup + &store)),
            (_, false) => Rust::block("", &format!("{setup}{store};\n{read}")),
        }
    }

    fn into_statement(self) -> String {
        format!("{}{};\n", self.setup, self.store)
    }
}

fn may_write(node: Node) -> bool {
    node.descendants().any(|node| {
        matches!(
            node,
            Node::Call(_)
                | Node::Int(Int::Assign { .. })
                | Node::Real(Real::Assign { .. } | Real::Native(..))
        )
    })
}

impl Body<'_> {
    /// The value of a local without an initializer.
    pub fn blank(&self, id: VariableId) -> String {
        match self.pieces.variables[id].kind.range() {
            Some((low, high)) if low > 0 || high < 0 => low.to_string(),
            Some(_) => "0".into(),
            None => "real(0.0)".into(),
        }
    }

    /// The place is found first, then the value, and only then is the old value read.
    fn assign(
        &self,
        place: &Place,
        (value, node): (Rust, Node),
        combine: Option<&dyn Fn(Rust, Rust) -> Rust>,
        method: &str,
        site: Site,
    ) -> Assignment {
        let is_plain =
            place.indices.is_empty() && matches!(place.root, Root::Variable(_) | Root::Referent(_));
        let local = self.local(place);
        let address = || {
            if is_plain || combine.is_none() {
                self.address(place).to_string()
            } else {
                "cell".into()
            }
        };
        let read =
            || Rust::atom(local.cloned().unwrap_or_else(|| format!("m.{method}({})", address())));
        let (setup, value) = match combine {
            Some(_) if !is_plain => (
                format!("let (cell, by) = ({}, {value});\n", self.address(place)),
                Rust::atom("by".into()),
            ),
            Some(_) if may_write(node) => (format!("let by = {value};\n"), Rust::atom("by".into())),
            _ => (String::new(), value),
        };
        let new = match combine {
            Some(combine) => combine(read(), value),
            None => value,
        };
        let store = match (local, &place.root) {
            (Some(name), &Root::Variable(id)) => match self.pieces.variables[id].kind.range() {
                Some((low, high)) => format!("{name} = m.within({new}, {low}, {high}, {site})?"),
                None => format!("{name} = {new}"),
            },
            _ => format!("m.set_{method}({}, {new}, {site})?", address()),
        };
        Assignment { setup, read: read(), store, yields: local.is_none() }
    }

    pub fn assign_int(
        &self,
        place: &Place,
        op: Option<IntOp>,
        value: &Int,
        site: Site,
    ) -> Assignment {
        let combine = op.map(|op| move |old, by| arithmetic(op, old, by, site));
        let combine = combine.as_ref().map(|combine| combine as &dyn Fn(_, _) -> _);
        self.assign(place, (self.int(value), Node::Int(value)), combine, "int", site)
    }

    pub fn assign_real(
        &self,
        place: &Place,
        op: Option<RealOp>,
        value: &Real,
        site: Site,
    ) -> Assignment {
        let combine = op.map(|op| {
            move |old: Rust, by: Rust| match op {
                RealOp::Add => old.join("+", Level::Sum, by),
                RealOp::Subtract => old.join("-", Level::Sum, by),
                RealOp::Multiply => old.join("*", Level::Product, by),
                RealOp::Divide => Rust::atom(format!("m.divide({old}, {by}, {site})?")),
            }
        });
        let combine = combine.as_ref().map(|combine| combine as &dyn Fn(_, _) -> _);
        self.assign(place, (self.real(value), Node::Real(value)), combine, "real", site)
    }

    pub fn result(&self, value: Option<&Argument>) -> String {
        value.map_or("Ok(())".into(), |value| format!("Ok({})", self.argument(value)))
    }

    pub fn block(&self, block: &[Statement]) -> String {
        block.iter().map(|statement| self.statement(statement)).collect()
    }

    fn braced(&self, block: &[Statement]) -> String {
        format!("{{\n{}}}", indent(&self.block(block)))
    }

    fn statement(&self, statement: &Statement) -> String {
        let set = |method, place, value| {
            format!("m.{method}({}, {}", self.address(place), self.real(value))
        };
        match statement {
            Statement::Int(Int::Assign { place, op, value, site, .. }) => {
                self.assign_int(place, *op, value, *site).into_statement()
            }
            Statement::Real(Real::Assign { place, op, value, site }) => {
                self.assign_real(place, *op, value, *site).into_statement()
            }
            Statement::Int(Int::Call(call))
            | Statement::Real(Real::Call(call))
            | Statement::Call(call) => {
                format!("{};\n", self.call(call))
            }
            Statement::Int(x) => format!("_ = {};\n", self.int(x)),
            Statement::Real(x) => format!("_ = {};\n", self.real(x)),
            Statement::Copy { to, from, site } => {
                format!(
                    "m.copy({}, {}, {}, {site})?;\n",
                    self.address(to),
                    self.address(from),
                    to.size
                )
            }
            Statement::Fill { place, values, site } => {
                format!(
                    "m.fill({}, &[{}], {site})?;\n",
                    self.address(place),
                    list(values.iter().map(|&value| float(value)))
                )
            }
            &Statement::Clear(id) => match self.locals.get(&id) {
                Some(local) => format!("{local} = {};\n", self.blank(id)),
                None => {
                    format!("m.clear({}, {});\n", self.home(id), self.pieces.variables[id].size())
                }
            },
            Statement::Bind(id, place) => {
                format!("m.bind({}, {});\n", self.home(*id), self.address(place))
            }
            Statement::If(condition, then, otherwise) => {
                let rest = match &otherwise[..] {
                    [] => "\n".into(),
                    [chained @ Statement::If(..)] => format!(" else {}", self.statement(chained)),
                    _ => format!(" else {}\n", self.braced(otherwise)),
                };
                format!("if {} {}{rest}", self.test(condition), self.braced(then))
            }
            Statement::While { condition, body, tests_first, site } => {
                let body = format!("m.tick({site})?;\n{}", self.block(body));
                if *tests_first {
                    return format!("while {} {{\n{}}}\n", self.test(condition), indent(&body));
                }
                let exit =
                    format!("if {} {{\n    break;\n}}", self.condition(condition).prefixed('!'));
                format!("loop {{\n{}}}\n", indent(&(body + &exit)))
            }
            Statement::For(binder, body) => self.for_each(binder, &self.block(body)),
            Statement::Return(value) => format!("return {};\n", self.result(value.as_ref())),
            Statement::Assert(condition, site) => {
                format!("m.assert({}, {site})?;\n", self.condition(condition))
            }
            Statement::Flow { place, rate, site } => {
                format!("{}, {site})?;\n", set("flow", place, rate))
            }
            Statement::FlowTable(table) => format!("m.flow_table({table})?;\n"),
            Statement::Define(place, value) => format!("{});\n", set("define", place, value)),
            Statement::Stage { place, value, site } => {
                format!("{}, {site});\n", set("stage", place, value))
            }
        }
    }
}
