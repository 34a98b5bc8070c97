//! UPPAAL's language as it is written, before names and types are known.

use automata_core::ir::{Direction, Fold, IntOp, Relation};
use automata_source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// Wide enough for the 2147483648 in `-2147483648`.
    Int(i64),
    Double(f64),
    Text(String),
    Name(String),
    Index(Box<[Expr; 2]>),
    Field(Box<Expr>, Name),
    Call(Name, Vec<Expr>),
    /// `P.f(x)`, which only a query can say.
    Method(Box<Expr>, Name, Vec<Expr>),
    /// `x'`
    Rate(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// `++` or `--`, by how much it adds.
    Step {
        target: Box<Expr>,
        by: i32,
        yields_old: bool,
    },
    /// `&&`, `||`, or `+` with subtracted terms negated.
    Chain(Fold, Vec<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    Assign(Option<IntOp>, Box<[Expr; 2]>),
    Quantifier(Fold, Box<Binding>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Arithmetic(IntOp),
    Compare(Relation),
    Logic(Fold),
    Imply,
    Xor,
}

/// `name : type`
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub range: TypeExpr,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prefix {
    Const,
    Meta,
    Urgent,
    Broadcast,
    Hybrid,
}

#[derive(Clone, Debug)]
pub struct TypeExpr {
    pub prefixes: Vec<Prefix>,
    pub base: BaseType,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum BaseType {
    Named(String),
    Range(Box<[Expr; 2]>),
    Scalar(Box<Expr>),
    Struct(Vec<Variables>),
}

#[derive(Clone, Debug)]
pub enum Dimension {
    /// A number, or the name of a type.
    Size(Expr),
    Indexed(TypeExpr),
}

#[derive(Clone, Debug)]
pub struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub initial: Option<Initial>,
}

#[derive(Clone, Debug)]
pub enum Initial {
    Value(Expr),
    /// Each with its field, if that is named.
    List(Vec<(Option<Name>, Initial)>, Span),
}

#[derive(Clone, Debug)]
pub struct Variables {
    pub kind: TypeExpr,
    pub declarators: Vec<Declarator>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub kind: TypeExpr,
    pub by_reference: bool,
    pub name: Name,
    pub dimensions: Vec<Dimension>,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub result: TypeExpr,
    pub name: Name,
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    Variables(Variables),
    Types(Variables),
    Function(Signature, Vec<Statement>),
    /// The library's path, and each function with the name that the model calls it by.
    Import(Name, Vec<(Name, Signature)>),
    /// From lowest to highest; `None` is `default`.
    ChannelPriorities(Vec<Vec<Option<Expr>>>),
    BeforeUpdate(Vec<Expr>),
    AfterUpdate(Vec<Expr>),
    Instance(Instance),
    /// From lowest to highest priority.
    System(Vec<Vec<Name>>),
    /// An empty declaration, or one without meaning for a run.
    Nothing,
}

/// `name(parameters) = template(arguments);`
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub template: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Variables(Variables),
    Types(Variables),
    Expressions(Vec<Expr>),
    Block(Vec<Statement>),
    If(Expr, Box<Statement>, Option<Box<Statement>>),
    Loop { condition: Expr, body: Box<Statement>, step: Vec<Expr>, tests_first: bool },
    Each(Binding, Box<Statement>),
    Return(Option<Expr>, Span),
    Assert(Expr),
}

pub type Synchronisation = (Expr, Direction);
