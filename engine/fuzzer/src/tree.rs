//! BER as a tree that knows its schema and can be written wrongly.

use inbench_asn1::ber::{self, Element, Tag};
use inbench_asn1::schema::{Inner, Kind, Type};

const INDEFINITE: u8 = 0x80;
/// The name of the outermost element.
pub(super) const ARGUMENT: &str = "the argument";

#[derive(Clone)]
pub struct Node {
    pub(super) name: &'static str,
    pub(super) kind: Option<&'static Kind>,
    pub(super) tag: Tag,
    pub(super) length: Length,
    /// The contents are these, and then the children.
    pub(super) bytes: Vec<u8>,
    pub(super) children: Vec<Node>,
    /// Whether the parent can do without it.
    pub(super) is_optional: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Length {
    Right,
    Off(isize),
    Indefinite,
    /// Indefinite, with no end-of-contents octets.
    Unterminated,
    /// In four octets.
    Padded,
    Raw(&'static [u8]),
    /// No length and no tag: the node only holds its children.
    Bare,
}

impl Node {
    pub(super) fn leaf(tag: Tag, bytes: Vec<u8>) -> Self {
        Self {
            name: "",
            kind: None,
            tag,
            length: Length::Right,
            bytes,
            children: Vec::new(),
            is_optional: true,
        }
    }

    /// The place after an operation code, which holds a well-formed argument or nothing.
    pub(super) fn argument(ty: Option<&'static Type>, bytes: &[u8]) -> Self {
        let argument = Element::parse(bytes, 0).map(|element| Self::open(&element, ty, ARGUMENT, false));
        let children = argument.into_iter().collect();
        Self { name: "the invoke", length: Length::Bare, children, ..Self::leaf(Tag::NULL, Vec::new()) }
    }

    /// Opens an element as far as it is well formed.
    pub(super) fn open(
        element: &Element<'_>,
        ty: Option<&'static Type>,
        name: &'static str,
        is_optional: bool,
    ) -> Self {
        let kind = ty.map(|ty| &ty.kind);
        let mut fields = match kind {
            Some(Kind::Alias(inner) | Kind::Tagged { explicit: false, inner, .. }) => {
                return Self::open(element, Some(inner), name, is_optional);
            }
            Some(Kind::Choice(members)) => {
                let chosen = members.fields.iter().find(|field| field.ty.claims(element.tag));
                return Self::open(
                    element,
                    chosen.map(|it| it.ty),
                    chosen.map_or(name, |it| it.name),
                    is_optional,
                );
            }
            Some(Kind::Sequence(members)) => members.fields.iter(),
            _ => [].iter(),
        };
        let open_child = |child: Element<'_>| match kind {
            Some(Kind::Tagged { inner, .. } | Kind::OctetString { inner: Inner::Ber(inner), .. }) => {
                Self::open(&child, Some(inner), name, false)
            }
            Some(Kind::List { item, .. }) => Self::open(&child, Some(item), name, true),
            _ => match fields.find(|field| field.ty.claims(child.tag)) {
                Some(field) => Self::open(&child, Some(field.ty), field.name, !field.is_required()),
                None => Self::open(&child, None, name, false),
            },
        };
        let holds_ber = matches!(kind, Some(Kind::OctetString { inner: Inner::Ber(_), .. }));
        let mut node = Self { name, kind, is_optional, ..Self::leaf(element.tag, Vec::new()) };
        if (element.tag.constructed || holds_ber) && element.children().all(|child| child.is_ok()) {
            node.children = element.children().flatten().map(open_child).collect();
        } else {
            node.bytes = element.contents.to_vec();
        }
        node
    }

    pub(super) fn emit(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.write(&mut out);
        out
    }

    fn write(&self, out: &mut Vec<u8>) {
        let mut contents = self.bytes.clone();
        for child in &self.children {
            child.write(&mut contents);
        }
        if self.length != Length::Bare {
            ber::write_bytes(out, self.tag, &[]);
            out.pop();
        }
        match self.length {
            Length::Right => write_length(out, contents.len()),
            Length::Off(by) => write_length(out, contents.len().saturating_add_signed(by)),
            Length::Indefinite | Length::Unterminated => out.push(INDEFINITE),
            Length::Padded => out.extend([0x84].into_iter().chain((contents.len() as u32).to_be_bytes())),
            Length::Raw(octets) => out.extend(octets),
            Length::Bare => {}
        }
        out.append(&mut contents);
        if self.length == Length::Indefinite {
            out.extend([0, 0]);
        }
    }

    /// The number of nodes, this one included.
    pub fn size(&self) -> usize {
        1 + self.children.iter().map(Self::size).sum::<usize>()
    }

    /// A node by its number. Parents come before their children, and this one is 0.
    pub(super) fn nth(&mut self, number: usize) -> Option<&mut Self> {
        if number == 0 {
            return Some(self);
        }
        let (index, number) = self.locate(number)?;
        self.children[index].nth(number)
    }

    /// Takes out a node by its number, unless the schema needs it.
    pub(super) fn prune(&mut self, number: usize) -> Option<Self> {
        let is_last_item = matches!(self.kind, Some(Kind::List { .. })) && self.children.len() == 1;
        match self.locate(number)? {
            (index, 0) => {
                (self.children[index].is_optional && !is_last_item).then(|| self.children.remove(index))
            }
            (index, number) => self.children[index].prune(number),
        }
    }

    /// The child that a node is in, and its number there.
    fn locate(&self, number: usize) -> Option<(usize, usize)> {
        let mut left = number.checked_sub(1)?;
        for (index, child) in self.children.iter().enumerate() {
            match left.checked_sub(child.size()) {
                Some(rest) => left = rest,
                None => return Some((index, left)),
            }
        }
        None
    }
}

fn write_length(out: &mut Vec<u8>, length: usize) {
    match length {
        ..0x80 => out.push(length as u8),
        0x80..0x100 => out.extend([0x81, length as u8]),
        _ => out.extend([0x82, (length >> 8) as u8, length as u8]),
    }
}
