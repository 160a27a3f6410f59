//! A message to bytes (Q.763 §1).

use inbench_notation::{Error, Fields, Map, Value};

use crate::message::{Message, name_and_parameters};
use crate::parameter::{self, Parameter, named_code, put_with_length};
use crate::tables::messages::{BODY, Body, END_OF_OPTIONAL_PART, MAX_CIC, MAX_LENGTH, MESSAGES, MessageType};
use crate::tables::parameters::PARAMETERS;

pub(crate) fn message(message: &Message) -> Result<Vec<u8>, Error> {
    if message.cic > MAX_CIC {
        return Err(Error::new(format!("{} is out of range (0 to {MAX_CIC})", message.cic)).within("cic"));
    }
    let mut out = message.cic.to_le_bytes().to_vec();
    type_and_body(&message.name, &message.parameters, &mut out)?;
    if out.len() > MAX_LENGTH {
        return Err(Error::new(format!("the message has {} octets; {MAX_LENGTH} fit", out.len())));
    }
    Ok(out)
}

fn type_and_body(name: &str, map: &Map, out: &mut Vec<u8>) -> Result<(), Error> {
    let kind = MESSAGES.iter().find(|kind| kind.name == name);
    let code = kind.map(|kind| kind.code).or_else(|| named_code(name));
    out.push(code.ok_or_else(|| Error::unknown("message", name, crate::message_names()))?);
    match kind.filter(|kind| kind.body != Body::National && !map.contains(BODY)) {
        Some(kind) if kind.body == Body::PassAlong => {
            let carried = Value::Map(map.clone());
            let (name, inner) = name_and_parameters(Fields::of(&carried, ["message", "parameters"])?)?;
            type_and_body(name, &inner, out).map_err(|error| error.within("parameters"))
        }
        Some(kind) => parameters(kind, map, out),
        None => {
            let body = Fields::of(&Value::Map(map.clone()), [BODY])?.optional(BODY, Value::to_bytes)?;
            out.extend(body.unwrap_or_default());
            Ok(())
        }
    }
}

fn parameters(kind: &MessageType, map: &Map, out: &mut Vec<u8>) -> Result<(), Error> {
    // First, so that a misspelt mandatory parameter is reported as misspelt and not as missing.
    let optional = optional_part(kind, map)?;
    for &code in kind.fixed {
        out.extend(mandatory(kind, Parameter::by_code(code), map)?);
    }
    let pointers = out.len();
    out.resize(pointers + kind.variable.len() + usize::from(kind.body == Body::WithOptional), 0);
    for (index, parameter) in kind.variable.iter().copied().map(Parameter::by_code).enumerate() {
        point_at_end(pointers + index, out)?;
        put_with_length(&mandatory(kind, parameter, map)?, out)
            .map_err(|error| error.within(parameter.name))?;
    }
    if !optional.is_empty() {
        point_at_end(pointers + kind.variable.len(), out)?;
        out.extend(optional);
        out.push(END_OF_OPTIONAL_PART);
    }
    Ok(())
}

fn point_at_end(pointer: usize, out: &mut [u8]) -> Result<(), Error> {
    out[pointer] = u8::try_from(out.len() - pointer)
        .map_err(|_| Error::new("the mandatory parameters are too long for a pointer to reach past them"))?;
    Ok(())
}

fn mandatory(kind: &MessageType, parameter: Parameter, map: &Map) -> Result<Vec<u8>, Error> {
    let name = parameter.name;
    let value =
        map.get(name).ok_or_else(|| Error::new(format!("{} needs the parameter `{name}`", kind.name)))?;
    parameter.format.write(value).map_err(|error| error.within(name))
}

fn optional_part(kind: &MessageType, map: &Map) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    for (name, value) in map.iter() {
        let parameter = parameter::by_name("parameter", name, PARAMETERS.iter())?;
        if parameter.is_known() && kind.mandatory().any(|code| code == parameter.code) {
            continue;
        }
        let mut put = |occurrence| {
            out.push(parameter.code);
            put_with_length(&parameter.format.write(occurrence)?, &mut out)
        };
        match value {
            _ if kind.body != Body::WithOptional => {
                Err(Error::new(format!("{} has no optional part", kind.name)))
            }
            _ if parameter.code == END_OF_OPTIONAL_PART => {
                Err(Error::new("this code ends the optional part"))
            }
            _ if parameter.may_repeat() && value.as_list().is_some() => value.to_list(put).map(drop),
            _ => put(value),
        }
        .map_err(|error| error.within(name))?;
    }
    Ok(out)
}
