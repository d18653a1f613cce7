//! PRISM models.

use std::sync::Arc;

use crate::parser::{Context, Parser};
use crate::*;

const OTHER_MODEL_TYPES: [&str; 15] = [
    "ctmc",
    "stochastic",
    "ctmdp",
    "ma",
    "pta",
    "pomdp",
    "popta",
    "smg",
    "csg",
    "tsg",
    "tptg",
    "lts",
    "idtmc",
    "imdp",
    "ipomdp",
];

/// Parses an `mdp` or `dtmc` model.
pub fn parse_program(source: &Arc<Source>, max_depth: usize) -> Result<Program> {
    let mut p = Parser::new(source, Context::Model, max_depth)?;
    let mut program = Program::default();
    let mut typed = false;
    while !p.at_end() {
        if p.declaration(&mut program.declarations)? {
            continue;
        }
        match p.peek(0) {
            "mdp" | "nondeterministic" | "dtmc" | "probabilistic" if typed => {
                return Err(p.error("the model type is given twice"));
            }
            "mdp" | "nondeterministic" | "dtmc" | "probabilistic" => {
                program.chain = matches!(p.advance(), "dtmc" | "probabilistic");
                typed = true;
            }
            word if OTHER_MODEL_TYPES.contains(&word) => {
                return Err(p.error(format!("`{word}` models are not supported, only `mdp` and `dtmc`")));
            }
            word @ ("observables" | "observable" | "player") => {
                return Err(p.error(format!("`{word}` belongs to a model type that is not supported")));
            }
            "init" if program.init.is_some() => return Err(p.error("there is more than one `init` block")),
            _ if p.eat("init") => program.init = Some(p.closed_by("endinit", Parser::expression)?),
            _ if p.eat("global") => program.globals.push(p.variable()?),
            _ if p.eat("module") => program.modules.push(p.closed_by("endmodule", Parser::module)?),
            _ if p.eat("rewards") => program.rewards.push(p.closed_by("endrewards", Parser::rewards)?),
            _ if p.eat("system") => program.systems.push(p.closed_by("endsystem", Parser::system_block)?),
            _ => return Err(p.expected("a declaration such as `module`, `const` or `label`")),
        }
    }
    if program.modules.is_empty() {
        return Err(p.error("the model has no module"));
    }
    Ok(program)
}

/// Parses reward items outside a model; the last semicolon is optional.
pub fn parse_reward_items(source: &Arc<Source>, max_depth: usize) -> Result<Vec<RewardItem>> {
    let mut parser = Parser::new(source, Context::Model, max_depth)?;
    let mut items = vec![parser.reward_item()?];
    while parser.eat(";") && !parser.at_end() {
        items.push(parser.reward_item()?);
    }
    if parser.at_end() { Ok(items) } else { Err(parser.expected("`;`")) }
}

impl Parser<'_> {
    /// Parses a constant, formula or label if one comes next.
    pub fn declaration(&mut self, declarations: &mut Declarations) -> Result<bool> {
        let old_constant = matches!(self.peek(0), "prob" | "rate") && matches!(self.peek(2), "=" | ";");
        if old_constant || self.eat("const") {
            declarations.constants.push(self.constant()?);
        } else if self.eat("formula") {
            let name = self.closed_by("=", Self::name)?;
            declarations.formulas.push(Definition { name, body: self.expression()? });
        } else if self.eat("label") {
            let name = self.quoted().ok_or_else(|| self.expected("the label's name in double quotes"))?;
            self.expect("=")?;
            declarations.labels.push(Definition { name, body: self.expression()? });
        } else {
            return Ok(false);
        }
        if self.context == Context::Model {
            self.expect(";")?;
        }
        Ok(true)
    }

    fn constant(&mut self) -> Result<Constant> {
        let declared = match self.peek(0) {
            "int" => Some(Type::Int),
            "bool" => Some(Type::Bool),
            "double" => Some(Type::Double),
            "prob" | "rate" if !matches!(self.peek(1), "=" | ";") => Some(Type::Double),
            _ => None,
        };
        self.position += usize::from(declared.is_some());
        let name = self.name()?;
        let value = self.eat("=").then(|| self.expression()).transpose()?;
        Ok(Constant { name, declared: declared.unwrap_or(Type::Int), value })
    }

    fn variable(&mut self) -> Result<VariableDeclaration> {
        let name = self.closed_by(":", Self::name)?;
        let domain = match self.peek(0) {
            "clock" => return Err(self.error("clocks are not supported")),
            _ if self.eat("bool") => Domain::Bool,
            _ if self.eat("int") => Domain::Int,
            _ if self.eat("[") => {
                let low = self.closed_by("..", Self::expression)?;
                Domain::Range(Box::new([low, self.closed_by("]", Self::expression)?]))
            }
            _ => return Err(self.expected("`bool` or a range such as `[0..3]`")),
        };
        let init = self.eat("init").then(|| self.expression()).transpose()?;
        self.expect(";")?;
        Ok(VariableDeclaration { name, domain, init })
    }

    fn module(&mut self) -> Result<Module> {
        let name = self.name()?;
        if self.eat("=") {
            let base = self.closed_by("[", Self::name)?;
            let pair = |p: &mut Self| Ok((p.closed_by("=", Self::name)?, p.name()?));
            let pairs = self.closed_by("]", |p| p.separated(",", pair))?;
            return Ok(Module { name, body: ModuleBody::Renamed(base, pairs) });
        }
        let (mut variables, mut commands) = (Vec::new(), Vec::new());
        loop {
            match self.peek(0) {
                "invariant" if self.peek(1) != ":" => return Err(self.error("invariants are not supported")),
                "[" => commands.push(self.command()?),
                _ if self.at_name() => variables.push(self.variable()?),
                _ => return Ok(Module { name, body: ModuleBody::Own(variables, commands) }),
            }
        }
    }

    fn action(&mut self) -> Result<Option<Name>> {
        self.expect("[")?;
        self.closed_by("]", |p| (p.peek(0) != "]").then(|| p.name()).transpose())
    }

    fn command(&mut self) -> Result<Command> {
        let start = self.position;
        let action = self.action()?;
        let guard = self.closed_by("->", Self::expression)?;
        let branches = self.closed_by(";", |p| p.separated("+", Self::branch))?;
        Ok(Command { action, guard, branches, span: self.span_from(start) })
    }

    fn branch(&mut self) -> Result<Branch> {
        if self.peek(0) == "[" {
            return Err(self.error("interval probabilities are not supported"));
        }
        if self.peek(1) == "'" {
            return Err(self.error("an assignment needs brackets, as in `(x'=1)`"));
        }
        let certain =
            (self.peek(0), self.peek(2)) == ("(", "'") || (self.peek(0), self.peek(1)) == ("true", ";");
        let probability = (!certain).then(|| self.closed_by(":", Self::expression)).transpose()?;
        let assignments = if self.eat("true") { Vec::new() } else { self.separated("&", Self::assignment)? };
        Ok(Branch { probability, assignments })
    }

    fn assignment(&mut self) -> Result<(Name, Expr)> {
        self.expect("(")?;
        let variable = self.closed_by("'", Self::name)?;
        self.expect("=")?;
        Ok((variable, self.closed_by(")", Self::expression)?))
    }

    fn rewards(&mut self) -> Result<RewardStructure> {
        let name = self.quoted();
        let mut items = Vec::new();
        while self.peek(0) != "endrewards" && !self.at_end() {
            items.push(self.closed_by(";", Self::reward_item)?);
        }
        Ok(RewardStructure { name, items })
    }

    fn reward_item(&mut self) -> Result<RewardItem> {
        let earner = match self.peek(0) {
            // A learned model's inputs need not be identifiers.
            "[" if self.peek(1).starts_with('"') && self.eat("[") => {
                Earner::Action(self.closed_by("]", |p| Ok(p.quoted()))?)
            }
            "[" => Earner::Action(self.action()?),
            _ => Earner::State,
        };
        let guard = self.closed_by(":", Self::expression)?;
        Ok(RewardItem { earner, guard, value: self.expression()? })
    }
}
