//! One row of a description: a field, a type or an enumerated value.

use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) name: String,
    /// For each list that the value is in, from the outside: `list of 1 to 30`.
    pub(crate) lists: Vec<String>,
    pub(crate) form: Form,
    pub(crate) notes: Vec<String>,
    pub(crate) versions: BTreeSet<u8>,
    /// The fields of a table or a choice, or the values of an enumeration.
    pub(crate) children: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// As the manual words it, and its type in Lua.
    Plain(String, &'static str),
    Names,
    /// One of the [`Names`](Self::Names), with its code.
    Value(i64),
    Table,
    Choice,
    /// It has an entry of its own in the catalogue.
    Type(String),
}

impl Node {
    pub(crate) fn new(name: &str, form: Form, version: u8) -> Self {
        let (lists, notes, children) = (Vec::new(), Vec::new(), Vec::new());
        Self { name: name.to_owned(), lists, form, notes, versions: [version].into(), children }
    }

    pub(crate) fn with(self, children: Vec<Self>) -> Self {
        Self { children, ..self }
    }

    pub(crate) fn of_names(name: &str, names: &[(&str, i64)], version: u8) -> Self {
        let values = names.iter().map(|(name, code)| Self::new(name, Form::Value(*code), version));
        Self::new(name, Form::Names, version).with(values.collect())
    }

    /// Its children, unless they are only values.
    pub(crate) fn fields(&self) -> &[Self] {
        if self.form == Form::Names { &[] } else { &self.children }
    }
}

/// Adds the rows of one more version. A row that differs in any way stays one of its own.
pub(crate) fn merge(rows: &mut Vec<Node>, more: Vec<Node>) {
    let mut next = 0;
    for node in more {
        let is_alike = |it: &Node| {
            (&it.name, &it.lists, &it.form, &it.notes) == (&node.name, &node.lists, &node.form, &node.notes)
        };
        if let Some(place) = rows.iter().position(is_alike) {
            rows[place].versions.extend(node.versions);
            merge(&mut rows[place].children, node.children);
            next = place + 1;
        } else {
            next = rows.iter().rposition(|it| it.name == node.name).map_or(next, |namesake| namesake + 1);
            rows.insert(next, node);
            next += 1;
        }
    }
}
