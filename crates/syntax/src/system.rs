//! `system ... endsystem`. Tightest first: hiding and renaming, `|[a]|`, `|||`, `||`.

use crate::parser::Parser;
use crate::{Name, Result, Synchronisation, System};

fn parallel(synchronisation: Synchronisation, mut parts: Vec<System>) -> System {
    if parts.len() == 1 { parts.remove(0) } else { System::Parallel(synchronisation, parts) }
}

impl Parser<'_> {
    pub fn system_block(&mut self) -> Result<(Option<Name>, System)> {
        let named = !matches!(self.peek(1), "|" | "/" | "{" | "endsystem");
        let name = if named { self.quoted() } else { None };
        Ok((name, self.system()?))
    }

    fn system(&mut self) -> Result<System> {
        let mut parts = vec![self.interleaving()?];
        while self.eat_all(&["|", "|"]) {
            parts.push(self.interleaving()?);
        }
        Ok(parallel(Synchronisation::Shared, parts))
    }

    fn interleaving(&mut self) -> Result<System> {
        let mut parts = vec![self.restricted_parallel()?];
        while self.eat_all(&["|", "|", "|"]) {
            parts.push(self.restricted_parallel()?);
        }
        Ok(parallel(Synchronisation::On(Vec::new()), parts))
    }

    fn restricted_parallel(&mut self) -> Result<System> {
        let left = self.system_atom()?;
        if !self.eat_all(&["|", "["]) {
            return Ok(left);
        }
        let actions = self.closed_by("]", |p| p.separated(",", Self::name))?;
        self.expect("|")?;
        let right = self.system_atom()?;
        if (self.peek(0), self.peek(1)) == ("|", "[") {
            return Err(self.error("a chain of `|[...]|` needs brackets"));
        }
        Ok(System::Parallel(Synchronisation::On(actions), vec![left, right]))
    }

    fn system_atom(&mut self) -> Result<System> {
        let atom = if self.eat("(") {
            self.closed_by(")", |p| p.nested(Self::system))?
        } else if let Some(name) = self.quoted() {
            System::Reference(name)
        } else {
            System::Module(self.name()?)
        };
        self.hidden_or_renamed(atom)
    }

    fn hidden_or_renamed(&mut self, part: System) -> Result<System> {
        let part = if self.eat_all(&["/", "{"]) {
            System::Hide(Box::new(part), self.closed_by("}", |p| p.separated(",", Self::name))?)
        } else if self.eat("{") {
            let pair = |p: &mut Self| {
                let old = p.name()?;
                if p.eat_all(&["<", "-"]) { Ok((old, p.name()?)) } else { Err(p.expected("`<-`")) }
            };
            System::Rename(Box::new(part), self.closed_by("}", |p| p.separated(",", pair))?)
        } else {
            return Ok(part);
        };
        self.nested(|p| p.hidden_or_renamed(part))
    }
}
