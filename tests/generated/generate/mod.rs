//! Makes a random program from a seed.
//!
//! The rules here keep a program well typed, but do not prove it defined: `repair` then replaces
//! whatever the evaluator objects to.

mod aggregates;
mod calls;
mod containers;
mod control;
mod definitions;
mod macros;
mod numbers;
mod objects;
mod places;
mod repair;
mod types;

use fastrand::Rng;
use places::Place;

use crate::model::{Block, Expr, Program, Type};

pub fn generate(seed: u64) -> Program {
    let mut random = Rng::with_seed(seed);
    let topics = Topics::choose(seed, &mut random);
    loop {
        let mut generator = Generator {
            random: random.fork(),
            seed,
            topics,
            program: Program::default(),
            file: 0,
            code: Code::default(),
            scope: Scope::default(),
        };
        generator.definitions();
        if repair::repair(&mut generator.program) {
            return generator.program;
        }
    }
}

/// A program leaves most topics out. That makes it cheaper, and lets the others meet more often.
#[derive(Clone, Copy)]
struct Topics {
    hooks: bool,
    containers: bool,
    variants: bool,
    unions: bool,
    macros: bool,
    files: bool,
    initialisers: bool,
    /// With them, the baseline back end leaves the program to LLVM.
    wide_numbers: bool,
}

impl Topics {
    fn choose(seed: u64, random: &mut Rng) -> Self {
        let mut chance = |percent| random.u32(..100) < percent;
        let files = chance(25);
        Self {
            hooks: chance(60),
            containers: seed % 5 == 1,
            variants: chance(25),
            unions: chance(25),
            macros: chance(if files { 50 } else { 20 }),
            files,
            initialisers: chance(35),
            wide_numbers: seed.is_multiple_of(2),
        }
    }
}

/// A rule gives nothing where it does not apply. The number beside it is its weight.
type ValueRule = fn(&mut Generator, &Type) -> Option<Expr>;
type StatementRule = fn(&mut Generator) -> Option<Vec<Expr>>;

const VALUE_RULES: &[(u32, ValueRule)] = &[
    (16, places::read),
    (5, numbers::literal),
    (2, numbers::opaque),
    (10, numbers::cast),
    (3, numbers::unary),
    (16, numbers::binary),
    (24, numbers::comparison),
    (6, numbers::logical),
    (8, aggregates::literal),
    (1, aggregates::member_of_temporary),
    (5, aggregates::read_union),
    (8, places::address),
    (10, calls::call),
    (12, macros::expansion),
    (24, macros::hole),
    (3, containers::query),
    (8, containers::literal),
    (3, control::conditional),
    (3, control::case_value),
    (2, control::block_value),
];

const STATEMENT_RULES: &[(u32, StatementRule)] = &[
    (16, objects::definition),
    (1, objects::definition_in_value),
    (14, objects::assignment),
    (2, objects::temporary),
    (12, objects::counted),
    (8, objects::show),
    (3, numbers::step),
    (1, numbers::wrapping_sum),
    (4, aggregates::write_union),
    (6, calls::statement),
    (4, control::branch),
    (5, control::case),
    (3, control::repetition),
    (4, control::block),
    (2, control::forward_goto),
    (1, control::backward_goto),
    (6, control::guarded_jump),
    (10, containers::operation),
];

struct Generator {
    random: Rng,
    seed: u64,
    topics: Topics,
    program: Program,
    /// The file that gets the next definition.
    file: usize,
    code: Code,
    scope: Scope,
}

/// The state of the function, macro or initialiser that is being written.
#[derive(Default)]
struct Code {
    names: usize,
    statements_left: usize,
    /// For a function, its result and whether that is a `retval`.
    result: Option<(Type, bool)>,
    /// It may not print, change a global or use a container.
    is_pure: bool,
    /// A macro's parameters.
    holes: Vec<Type>,
}

/// What is allowed at one point of the code.
#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Place>,
    /// The labels that lie ahead.
    labels: Vec<usize>,
    can_break: bool,
    can_continue: bool,
    /// How much deeper expressions may nest.
    depth: u32,
    /// An enclosing expression may hold temporaries, so the number of live objects is not fixed.
    in_expression: bool,
    /// No statements, since a macro may repeat the code.
    is_flat: bool,
    /// No side effects either.
    is_quiet: bool,
    /// Only arithmetic on literals.
    is_constant: bool,
}

const EXPRESSION_DEPTH: u32 = 3;

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.random.choice(choices).expect("a choice").clone()
    }

    fn pick_any<T>(&mut self, choices: Vec<T>) -> Option<T> {
        self.random.choice(choices)
    }

    fn pick_weighted<T: Copy>(&mut self, choices: &[(u32, T)]) -> T {
        let mut rest = self.random.u32(..choices.iter().map(|it| it.0).sum::<u32>());
        let found =
            choices.iter().find(|it| rest.checked_sub(it.0).map(|left| rest = left).is_none());
        found.expect("a choice").1
    }

    /// A number for a new local or label.
    fn name(&mut self) -> usize {
        self.code.names += 1;
        self.code.names - 1
    }

    /// Afterwards, undoes what `make` did to the scope.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let made = make(self);
        self.scope = outer;
        made
    }

    fn quietly<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|g| {
            (g.scope.is_flat, g.scope.is_quiet) = (true, true);
            make(g)
        })
    }

    /// An expression of any type but a pointer.
    fn value(&mut self, ty: &Type) -> Expr {
        self.try_value(ty).or_else(|| self.program.simplest(ty)).expect("a type with literals")
    }

    fn try_value(&mut self, ty: &Type) -> Option<Expr> {
        const LEAF_RULES: &[(u32, ValueRule)] = &[
            (8, places::read),
            (6, places::read_and_cast),
            (4, numbers::literal),
            (3, aggregates::literal),
            (3, containers::literal),
            (3, places::address),
            (12, macros::hole),
        ];
        let (depth, in_expression) = (self.scope.depth, self.scope.in_expression);
        let rules = if depth == 0 { LEAF_RULES } else { VALUE_RULES };
        (self.scope.depth, self.scope.in_expression) = (depth.saturating_sub(1), true);
        let value = (0..60).find_map(|_| self.pick_weighted(rules)(self, ty));
        (self.scope.depth, self.scope.in_expression) = (depth, in_expression);
        value
    }

    /// Up to so many rules' statements. Their variables stay in scope.
    fn statements(&mut self, most: usize) -> Vec<Expr> {
        let mut statements = Vec::new();
        let outer_depth = self.scope.depth;
        for _ in 0..self.random.usize(most.div_ceil(2)..=most) {
            let Some(left) = self.code.statements_left.checked_sub(1) else { break };
            self.code.statements_left = left;
            self.scope.depth = self.random.u32(1..=EXPRESSION_DEPTH);
            let made = (0..30).find_map(|_| self.pick_weighted(STATEMENT_RULES)(self));
            statements.extend(made.into_iter().flatten());
            if self.chance(50) {
                statements.extend(objects::checkpoint(self));
            }
        }
        self.scope.depth = outer_depth;
        statements
    }

    /// Statements in a scope of their own, which ends by showing some of its variables.
    fn body(&mut self, most: usize) -> Expr {
        self.scoped(|g| {
            let outer = g.scope.variables.len();
            let mut statements = g.statements(most);
            statements.extend(objects::show_variables(g, outer));
            Expr::block(Block::NewScope, statements)
        })
    }

    /// Statements that define no variable in the scope around them.
    fn closed_statements(&mut self, most: usize) -> Vec<Expr> {
        let body = self.body(most);
        if body.args.iter().any(Expr::defines) { vec![body] } else { body.args }
    }
}
