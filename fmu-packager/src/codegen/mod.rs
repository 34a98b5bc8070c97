//! The model's code as Rust.
//!
//! It makes the same calls on the machine, in the same order, as the bytecode does. The one
//! difference cannot be observed: scalar locals whose address is never taken are Rust variables.

mod expression;
mod kernel;
mod names;
mod statement;
mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use automata_core::Model;
use automata_core::ir::{
    Function, Int, Node, Piece, Pieces, Real, Role, Root, Scope, Site, Statement, VariableId,
};
use automata_core::program::{Kernel, Tables};

use self::names::{Names, comment};
use self::text::indent;
use crate::interface::Interface;
use crate::template;

/// The most operations in one compiled kernel, and in all. The compiler's time grows with them.
const LARGEST_COMPILED: usize = 3000;
const MOST_COMPILED: usize = 30_000;

/// What all functions share.
struct Generator<'a> {
    model: &'a Model,
    pieces: &'a Pieces,
    /// For each variable in the machine's memory, the constant that holds its address.
    addresses: Vec<Option<String>>,
    item_names: Names,
    functions: Vec<String>,
    output: String,
}

/// One function being written.
struct Body<'a> {
    pieces: &'a Pieces,
    addresses: &'a [Option<String>],
    functions: &'a [String],
    locals: BTreeMap<VariableId, String>,
}

/// `entry` names the runtime's macro that defines the entry point, after `export_`.
pub(crate) fn generate(interface: &Interface, entry: &str) -> String {
    let model = interface.model;
    let pieces = model.pieces();
    let (addresses, constants) = addresses(model);
    let mut generator = Generator {
        model,
        pieces,
        addresses,
        item_names: Names::default(),
        functions: Vec::new(),
        output: String::new(),
    };
    pieces.functions.iter().for_each(|function| generator.function(function));
    let tables = [
        (
            "conditions",
            generator.table(
                &pieces.conditions,
                "bool",
                |x| Node::Int(x),
                |body, x| format!("Ok({})", body.condition(x)),
            ),
        ),
        (
            "actions",
            generator.table(
                &pieces.actions,
                "()",
                |x| Node::Block(x),
                |body, x| body.block(x) + "Ok(())",
            ),
        ),
        (
            "numbers",
            generator.table(
                &pieces.numbers,
                "Real",
                |x| Node::Real(x),
                |body, x| format!("Ok({})", body.real(x)),
            ),
        ),
        (
            "places",
            generator.table(
                &pieces.places,
                "Address",
                |x| Node::Place(x),
                |body, x| format!("Ok({})", body.address(x)),
            ),
        ),
        ("kernels", generator.kernels()),
    ];
    let code = tables.map(|(field, names)| format!("{field}: &[\n{}],\n", indent(&names))).concat();
    let network = model.network();
    let title = format!("The {} model {}", network.language.name(), network.sites[0].file);
    template::fill(
        fmu_templates::MODEL,
        &[
            ("title", &comment(&title)),
            ("addresses", &indent(&constants)),
            ("functions", &generator.output),
            ("code", &indent(&code)),
            ("solvers", solvers(&model.program().tables)),
            ("guid", &interface.guid()),
            ("link", if network.imports.is_empty() { "None" } else { "Some(link)" }),
            ("clocks", &interface.clocks.to_string()),
            ("entry", entry),
        ],
    )
}

fn solvers(tables: &Tables) -> &'static str {
    let solved = || tables.subsystems.iter().filter(|it| it.has_odes);
    let locations = solved()
        .flat_map(|it| &it.processes)
        .flat_map(|&it| &tables.template_of(it as usize).locations);
    let is_affine = locations
        .filter(|it| it.flow.is_some())
        .all(|at| at.smooth_flow.as_ref().is_some_and(|it| it.is_affine));
    let is_small = solved().all(|it| it.cells.len() <= automata_core::SMALL_SUBSYSTEM);
    match solved().next() {
        None => "None",
        Some(_) if is_affine && is_small => "Some(&SMALL_AFFINE_SOLVERS)",
        Some(_) if is_affine => "Some(&AFFINE_SOLVERS)",
        Some(_) => "Some(&ALL_SOLVERS)",
    }
}

fn all_code(pieces: &Pieces) -> impl Iterator<Item = Node<'_>> {
    let blocks = pieces
        .functions
        .iter()
        .map(|function| &function.body)
        .chain(pieces.actions.iter().map(|x| &x.body));
    (blocks.map(|block| Node::Block(block)))
        .chain(pieces.conditions.iter().map(|x| Node::Int(&x.body)))
        .chain(pieces.numbers.iter().map(|x| Node::Real(&x.body)))
        .chain(pieces.places.iter().map(|x| Node::Place(&x.body)))
        .flat_map(Node::descendants)
}

/// The variable that a node names directly.
fn variable_of(node: Node) -> Option<VariableId> {
    match node {
        Node::Place(place) => match place.root {
            Root::Variable(id) | Root::Referent(id) | Root::Member(_, id) | Root::Result(_, id) => {
                Some(id)
            }
            Root::Either(_) => None,
        },
        Node::Int(Int::Over(_, binder, _))
        | Node::Real(Real::SumOver(binder, _))
        | Node::Statement(Statement::For(binder, _)) => Some(binder.variable),
        Node::Statement(Statement::Clear(id) | Statement::Bind(id, _)) => Some(*id),
        _ => None,
    }
}

/// The variable that a node assigns as a whole.
fn assigned_by(node: Node) -> Option<VariableId> {
    match node {
        Node::Int(Int::Assign { place, .. }) | Node::Real(Real::Assign { place, .. }) => {
            if let Root::Variable(id) = place.root {
                Some(id)
            } else {
                None
            }
        }
        Node::Statement(Statement::Clear(id)) => Some(*id),
        _ => None,
    }
}

/// Names the address of each variable that code reaches through the machine, and declares those.
fn addresses(model: &Model) -> (Vec<Option<String>>, String) {
    let pieces = model.pieces();
    let mut used: BTreeSet<_> =
        pieces.functions.iter().flat_map(|function| function.parameters.clone()).collect();
    // How often each is a place, less how often that is only to load or assign it.
    let mut addressed = vec![0_isize; pieces.variables.len()];
    for node in all_code(pieces) {
        used.extend(variable_of(node));
        let (place, count) = match node {
            Node::Place(place) => (place, 1),
            Node::Int(Int::Load(place) | Int::Assign { place, .. })
            | Node::Real(Real::Load(place) | Real::Assign { place, .. }) => (&**place, -1),
            _ => continue,
        };
        variable_of(Node::Place(place)).into_iter().for_each(|id| addressed[id] += count);
    }
    let edges = model.network().templates.iter().flat_map(|template| &template.edges);
    edges.flat_map(|edge| &edge.selects).for_each(|select| addressed[select.variable] += 1);

    let (mut names, mut constants) = (Names::default(), String::new());
    let mut addresses = vec![None; pieces.variables.len()];
    for id in used {
        let variable = &pieces.variables[id];
        let is_scalar = variable.kind.is_real() || variable.kind.range().is_some();
        if variable.scope != Scope::Scratch
            || variable.role != Role::Reference && (!is_scalar || addressed[id] > 0)
        {
            let name = names.fresh(&variable.name, &Names::default()).to_uppercase();
            _ = writeln!(constants, "pub const {name}: usize = {};", pieces.homes[id].address);
            addresses[id] = Some(format!("at::{name}"));
        }
    }
    (addresses, constants)
}

impl Generator<'_> {
    fn table<T>(
        &mut self,
        pieces: &[Piece<T>],
        result: &str,
        node: impl Fn(&T) -> Node,
        write: impl Fn(&Body, &T) -> String,
    ) -> String {
        let item = |piece: &Piece<T>| {
            let head = Head { title: &piece.title, site: piece.site, parameters: &[], result };
            self.item(head, node(&piece.body), |body| write(body, &piece.body)) + ",\n"
        };
        pieces.iter().map(item).collect()
    }

    fn kernels(&mut self) -> String {
        let mut room = MOST_COMPILED;
        let item = |(piece, kernel): (&Piece<_>, &Kernel)| {
            let left = room.checked_sub(kernel.operations.len());
            let Some(left) = left.filter(|_| kernel.operations.len() <= LARGEST_COMPILED) else {
                return "KernelFunction::INTERPRETED,\n".into();
            };
            let name = self.item_names.fresh(&piece.title, &Names::default());
            self.output += &kernel::kernel(&name, piece, kernel, &self.item_names);
            room = left;
            format!("KernelFunction::Compiled({name}),\n")
        };
        self.pieces.kernels.iter().zip(&self.model.program().tables.kernels).map(item).collect()
    }

    fn function(&mut self, function: &Function) {
        let Function { name, parameters, result, body: block, site } = function;
        let kind = result.as_ref().map_or("()", |kind| if kind.is_real() { "Real" } else { "i32" });
        let head = Head { title: name, site: *site, parameters, result: kind };
        let name = self.item(head, Node::Block(block), |body| {
            let (statements, end) = match (block.split_last(), result) {
                (Some((Statement::Return(value), others)), _) => {
                    (others, body.result(value.as_ref()))
                }
                (_, None) => (&block[..], "Ok(())".into()),
                (_, Some(_)) => (&block[..], format!("Err(m.no_result({site}))")),
            };
            format!("m.tick({site})?;\n{}{end}", body.block(statements))
        });
        self.functions.push(name);
    }

    /// Writes a function, and returns its name.
    fn item(&mut self, head: Head, code: Node, write: impl FnOnce(&Body) -> String) -> String {
        let name = self.item_names.fresh(head.title, &Names::default());
        let (variables, mut names) = (&self.pieces.variables, Names::default());
        let mut body = Body {
            pieces: self.pieces,
            addresses: &self.addresses,
            functions: &self.functions,
            locals: BTreeMap::new(),
        };
        let (mut signature, mut prologue) = (String::from("m: &Machine"), String::new());
        let assigned: BTreeSet<_> = code.descendants().filter_map(assigned_by).collect();
        for &id in head.parameters {
            let (variable, local) =
                (&variables[id], names.fresh(&variables[id].name, &self.item_names));
            let kind = match variable.role {
                Role::Reference => "Address",
                _ if variable.kind.is_real() => "Real",
                _ => "i32",
            };
            _ = write!(
                signature,
                ", {}{local}: {kind}",
                if assigned.contains(&id) { "mut " } else { "" }
            );
            match (&self.addresses[id], kind) {
                (None, _) => _ = body.locals.insert(id, local),
                (Some(cell), "Real") => _ = writeln!(prologue, "m.define({cell}, {local});"),
                (Some(cell), _) => {
                    _ = writeln!(prologue, "m.set_int({cell}, {local}, {})?;", head.site)
                }
            }
        }
        let used: BTreeSet<_> = code.descendants().filter_map(variable_of).collect();
        for id in used
            .into_iter()
            .filter(|id| self.addresses[*id].is_none() && !head.parameters.contains(id))
        {
            let local = names.fresh(&variables[id].name, &self.item_names);
            if assigned.contains(&id) {
                _ = writeln!(prologue, "let mut {local} = {};", body.blank(id));
            }
            body.locals.insert(id, local);
        }
        let place = &self.model.network().sites[head.site as usize];
        let origin = if head.site == 0 { String::new() } else { format!(", line {}", place.line) };
        let text = indent(&(prologue + &write(&body)));
        let (title, result) = (comment(head.title), head.result);
        _ = write!(
            self.output,
            "// {title}{origin}\nfn {name}({signature}) -> Run<{result}> {{\n{text}}}\n\n"
        );
        name
    }
}

struct Head<'a> {
    title: &'a str,
    site: Site,
    parameters: &'a [VariableId],
    result: &'a str,
}
