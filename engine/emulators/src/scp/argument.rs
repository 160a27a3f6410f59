//! Arguments that a script gets as bytes, and that are converted field by field as it asks.
//!
//! Most scripts read two or three of an InitialDP's fifteen fields. The bytes are a Lua string, which is
//! much cheaper to make and to collect than an object of ours.

use inbench_asn1::schema::{Kind, Presence, Type};
use inbench_lab::protocols;
use inbench_notation::{Error, Value};
use inbench_tcap::{Parameter, Protocol};

/// The types of the arguments that scripts have been given. A script knows each by its place here.
#[derive(Default)]
pub(super) struct Types(Vec<ArgumentType>);

#[derive(Clone, Copy)]
pub(super) struct ArgumentType {
    protocol: &'static Protocol,
    ty: &'static Type,
}

impl Types {
    /// The bytes and the place of their type, if the argument is a SEQUENCE with nothing odd in it.
    pub(super) fn defer<'a>(
        &mut self,
        protocol: &'static Protocol,
        argument: &'a Parameter,
    ) -> Option<(&'a [u8], usize)> {
        let (ty, bytes) = argument.sound_encoding().filter(|(ty, _)| matches!(ty.kind, Kind::Sequence(_)))?;
        let place = self.0.iter().position(|known| std::ptr::eq(known.ty, ty)).unwrap_or_else(|| {
            self.0.push(ArgumentType { protocol, ty });
            self.0.len() - 1
        });
        Some((bytes, place))
    }

    pub(super) fn get(&self, place: usize) -> Option<ArgumentType> {
        self.0.get(place).copied()
    }
}

impl ArgumentType {
    pub(super) fn all_fields(self, bytes: &[u8]) -> Option<Value> {
        let mut value = self.protocol.codec.read_value(self.ty, bytes)?;
        self.ty.fill_defaults(&mut value);
        Some(value)
    }

    /// A field that only another version has is just absent, so that one script serves all of them.
    pub(super) fn field(self, bytes: &[u8], name: &str) -> Result<Option<Value>, Error> {
        let Some(field) = self.ty.field(name) else { return self.check_name(name).map(|()| None) };
        let mut value = match (self.protocol.codec.read_field(self.ty, bytes, name), &field.presence) {
            (None, Presence::Default(default)) => Some(default()),
            (value, _) => value,
        };
        for value in value.iter_mut() {
            field.ty.fill_defaults(value);
        }
        Ok(value)
    }

    fn check_name(self, name: &str) -> Result<(), Error> {
        let has_it = |other: &Protocol| {
            other.codec.module.get(self.ty.name).is_some_and(|ty| ty.field(name).is_some())
        };
        match &self.ty.kind {
            Kind::Sequence(members)
                if !(name.starts_with('[') || name == "hex" || protocols::all().any(has_it)) =>
            {
                Err(Error::unknown("field", name, members.fields.iter().map(|field| field.name)))
            }
            _ => Ok(()),
        }
    }
}
