//! The messages of one TCAP dialogue, as steps.

use std::collections::BTreeMap;

use inbench_notation::{Reading, Value, hex};
use inbench_tcap::{
    self as tcap, AbortReason, Code, Component, ContextKind, ContextName, DialoguePdu, Invoker, Kind,
    Operation, Payload, Problem, Protocol,
};

use super::Side;
use super::lua::{self, Expression, Line, code, text};
use super::outline::{Steps, is_gprs};
use super::recording::{Abort, Carried, Message, Tcap, error_of, operation_of};
use super::values::{as_pattern, literal, through_lua};

/// What TCAP will know of a dialogue when the script has come this far.
pub(super) struct Dialogue {
    pub(super) strand: usize,
    pub(super) is_over: bool,
    /// The SCP has ended it over a component, and no step can follow.
    pub(super) is_cut_short: bool,
    has_context: bool,
    /// Whether the switch sent the Begin, and its context, until that is answered.
    proposal: Option<(bool, Option<ContextName>)>,
    next_invoke_id: i8,
    invoked: BTreeMap<i8, &'static Operation>,
    taken: BTreeMap<i8, Taken>,
    last_taken: Option<i8>,
    /// The components of the peer that TCAP rejects by itself.
    rejected: Vec<i8>,
}

/// An invoke of the peer that a step has taken.
struct Taken {
    operation: &'static Operation,
    /// Where its id can be stored, if a later step needs it.
    line: usize,
    variable: Option<String>,
}

impl Dialogue {
    pub(super) fn new(strand: usize) -> Self {
        Self {
            strand,
            is_over: false,
            is_cut_short: false,
            has_context: false,
            proposal: None,
            next_invoke_id: 1,
            invoked: BTreeMap::new(),
            taken: BTreeMap::new(),
            last_taken: None,
            rejected: Vec::new(),
        }
    }

    pub(super) fn write(&mut self, steps: &mut Steps<'_>, message: &Message, tcap: &Tcap) {
        if self.is_over {
            return;
        }
        let label = match tcap.kind {
            Kind::Begin => "TC-BEGIN",
            Kind::Continue => "TC-CONTINUE",
            Kind::End => "TC-END",
            Kind::Abort => "TC-ABORT",
            Kind::Unidirectional => return,
        };
        steps.open(message, label);
        if let Some(fault) = &tcap.fault {
            steps.note(message, &format!("a part cannot be read, and is left out ({fault})"));
        }
        if tcap.kind == Kind::Begin {
            self.has_context = tcap.context().is_some();
            self.proposal = Some((message.is_from_switch, tcap.context()));
            self.begin(steps, message, tcap);
        }
        if let Some((_, context)) = self.proposal.take_if(|(sender, _)| *sender != message.is_from_switch)
            && tcap.abort.is_none()
            && tcap.context() != context
        {
            steps.note(
                message,
                "the answer has another context than the TC-BEGIN, or none, but TCAP repeats that one",
            );
        }
        if steps.is_own(message) {
            self.send(steps, tcap);
        } else {
            self.receive(steps, message, tcap);
        }
        self.is_over = tcap.is_last();
    }

    /// A service and a purpose get their dialogues, and a call model asks for each.
    fn begin(&self, steps: &mut Steps<'_>, message: &Message, begin: &Tcap) {
        if steps.side != Side::Ssf {
            return;
        }
        let variable = if self.strand == 0 { "local dialogue" } else { "dialogue" };
        let is_gprs = begin.context_kind(steps.recording.protocol) == Some(ContextKind::Gprs);
        let statement = if !message.is_from_switch {
            Expression::Call(format!("{variable} = call:accept"), steps.patience().into_iter().collect())
        } else if is_gprs && begin.gprs_reference.is_none() {
            code(format!("{variable} = call:begin {{ gprs_reference = false }}"))
        } else {
            code(format!("{variable} = call:begin()"))
        };
        steps.statement(statement);
    }

    fn send(&mut self, steps: &mut Steps<'_>, tcap: &Tcap) {
        if let Some(abort) = &tcap.abort {
            return self.abort(steps, tcap, abort);
        }
        let version = tcap.omits_version.then(|| ("protocol_version", code("false")));
        let information = tcap.user_information.as_ref().map(|it| ("user_information", literal(it)));
        if self.has_context && (version.is_some() || information.is_some()) {
            steps.call(self.strand, "set_portion", vec![lua::fields(version.into_iter().chain(information))]);
        }
        for component in &tcap.components {
            self.queue(steps, component);
        }
        steps.call(self.strand, if tcap.kind == Kind::End { "close" } else { "flush" }, Vec::new());
    }

    fn abort(&self, steps: &mut Steps<'_>, tcap: &Tcap, abort: &Abort) {
        let gives_reasons = AbortReason::is_given_in(steps.recording.protocol);
        let is_usual = !abort.is_by_provider
            && match &tcap.dialogue {
                None => !self.has_context,
                Some(DialoguePdu::Abort { information: None, .. }) => self.has_context && !gives_reasons,
                Some(DialoguePdu::Abort { .. }) => {
                    self.has_context && gives_reasons && abort.reason.is_some()
                }
                Some(_) => false,
            };
        if is_usual {
            return steps.call(
                self.strand,
                "abort",
                abort.reason.map(|it| text(it.name())).into_iter().collect(),
            );
        }
        let arguments = vec![code(steps.holder(self.strand)), text(hex::encode(&abort.cause))];
        steps.statement(Expression::Call("replay.abort_with".into(), arguments));
    }

    fn queue(&mut self, steps: &mut Steps<'_>, component: &Component) {
        let protocol = steps.recording.protocol;
        if let Component::Reject { id: Some(id), .. } = component
            && self.rejected.contains(id)
        {
            return steps.comment("TCAP adds the reject by itself.");
        }
        let carried = Carried::by(component, protocol);
        let parameter = sent_parameter(steps, &carried);
        let answered =
            |id: &i8| self.taken.get(id).filter(|_| self.last_taken == Some(*id)).map(|it| it.operation);
        // The short methods write an empty parameter where one is required.
        let is_whole = |payload| carried.bytes.is_some() || !matches!(payload, Payload::Required(_));
        let short = match component {
            Component::Invoke { id, linked, operation, .. } => {
                let operation = operation_of(protocol, operation);
                let is_plain = linked.is_none() && operation.is_some_and(|it| is_whole(it.argument));
                if let Some(operation) =
                    operation.filter(|_| is_plain || carried.bytes.is_some() || carried.ty.is_none())
                {
                    self.allot(steps, *id, operation);
                }
                carried.name.filter(|_| is_plain).map(|name| ("invoke", Some(name)))
            }
            Component::Result { id, is_last, operation: code, .. } => {
                let fits = |it: &&Operation| {
                    *code == carried.bytes.map(|_| Code::Local(it.code))
                        && is_whole(it.result.unwrap_or(Payload::None))
                };
                answered(id).filter(fits).filter(|_| *is_last).map(|_| ("reply", None))
            }
            Component::Error { id, error, .. } => {
                let error = error_of(protocol, error).filter(|error| is_whole(error.parameter));
                answered(id).and(error).map(|error| ("return_error", Some(error.name)))
            }
            Component::Reject { id, problem } => {
                let name = problem.name().filter(|_| is_with_invoke(*problem));
                id.as_ref().and_then(answered).and(name).map(|name| ("reject", Some(name)))
            }
        };
        match short {
            Some((method, name)) => {
                steps.call(self.strand, method, name.map(text).into_iter().chain(parameter).collect())
            }
            None => {
                let whole = self.in_full(steps, component, carried.name, parameter);
                steps.call(self.strand, "queue", vec![whole]);
            }
        }
    }

    /// Sees to it that an invoke gets its captured id, which a Cancel may name.
    fn allot(&mut self, steps: &mut Steps<'_>, id: i8, operation: &'static Operation) {
        // TCAP would pass over an id that it still takes to be in use.
        if self.invoked.insert(id, operation).is_some() || id != self.next_invoke_id {
            steps.call(self.strand, "set_invoke_id", vec![code(id.to_string())]);
        }
        self.next_invoke_id = id.wrapping_add(1);
    }

    /// A component as `decode` shows it, with the ids that the peer has chosen this time.
    fn in_full(
        &mut self,
        steps: &mut Steps<'_>,
        component: &Component,
        name: Option<&str>,
        parameter: Option<Expression>,
    ) -> Expression {
        let message =
            tcap::Message { components: vec![component.clone()], ..tcap::Message::new(Kind::Unidirectional) };
        let shown = tcap::notation::decode(&message.emit(), None).ok();
        let shown =
            shown.as_ref().and_then(|it| it.value.at(&["unidirectional", "components"])?.as_list()?.first());
        let mut whole = shown.map_or(lua::list([]), literal);
        let (key, referred) = match *component {
            Component::Invoke { linked, .. } => ("linkedID", linked),
            Component::Result { id, .. } | Component::Error { id, .. } => ("invokeID", Some(id)),
            Component::Reject { id, problem } => ("derivable", id.filter(|_| is_with_invoke(problem))),
        };
        let id = referred.and_then(|id| self.peer_id(steps, id));
        let names = ["operationCode", "errorCode"].map(|key| (key, name.map(text)));
        for (key, replacement) in [(key, id)].into_iter().chain(names).chain([("parameter", parameter)]) {
            if let Some(replacement) = replacement {
                replace(&mut whole, key, &replacement);
            }
        }
        whole
    }

    /// The variable that holds the id of what was captured as the peer's invoke `id`.
    fn peer_id(&mut self, steps: &mut Steps<'_>, id: i8) -> Option<Expression> {
        let taken = self.taken.get_mut(&id)?;
        if taken.variable.is_none() {
            let name = taken.operation.name;
            let earlier = steps.ids.iter().filter(|it| *it == name).count();
            let variable =
                if earlier == 0 { format!("ids.{name}") } else { format!("ids.{name}_{}", earlier + 1) };
            steps.ids.push(name.to_owned());
            let facts = if steps.side == Side::Purpose { "latest" } else { "info" };
            let statement = format!("{variable} = {}:{facts}().peer_invoke_id", steps.holder(self.strand));
            steps.lines[taken.line] = Line::Statement(code(statement));
            taken.variable = Some(variable);
        }
        taken.variable.clone().map(code)
    }

    fn receive(&mut self, steps: &mut Steps<'_>, message: &Message, tcap: &Tcap) {
        let mut has_fault = false;
        for component in &tcap.components {
            if self.take(steps, component).is_none() {
                has_fault = true;
                self.reject(steps, message, component);
            }
        }
        if has_fault && steps.side == Side::Scp && !tcap.is_last() {
            self.is_cut_short = true;
            return steps.expect(self.strand, "abort", None);
        }
        let is_last_of_all = self.strand + 1 == steps.recording.strands.len();
        match (&tcap.abort, tcap.kind) {
            (Some(abort), _) => {
                let by = ("by", text(if abort.is_by_provider { "provider" } else { "user" }));
                let reason = abort.reason.map(|reason| ("user_reason", text(reason.name())));
                let pattern = lua::apply("replay.like", lua::fields([by].into_iter().chain(reason)));
                steps.expect(self.strand, "abort", Some(pattern));
            }
            (None, Kind::End) if steps.side == Side::Scp && is_gprs(steps) && !is_last_of_all => {
                steps.comment("The GPRS dialogue goes on, so the script is not told.");
            }
            (None, Kind::End) => steps.expect(self.strand, "end", None),
            _ if tcap.components.is_empty() => steps.comment("It has no component to wait for."),
            _ => {}
        }
    }

    /// Writes the step that waits for a component, unless TCAP will reject that.
    fn take(&mut self, steps: &mut Steps<'_>, component: &Component) -> Option<()> {
        let protocol = steps.recording.protocol;
        let carried = Carried::by(component, protocol);
        let outcome = |operation: &Operation, more: Vec<Option<(&str, Expression)>>| {
            Some(lua::fields(
                [("operation", text(operation.name))].into_iter().chain(more.into_iter().flatten()),
            ))
        };
        match component {
            Component::Invoke { id, linked, operation, .. } => {
                let operation = operation_of(protocol, operation)?;
                let may_link =
                    |id| self.invoked.get(&id).is_some_and(|it| it.linked.contains(&operation.name));
                let is_served = steps.side != Side::Scp || operation.invoker != Invoker::Scf;
                if !(is_served
                    && linked.is_none_or(may_link)
                    && is_usable(protocol, operation.argument, carried.bytes))
                {
                    return None;
                }
                let pattern = expected_parameter(steps, &carried);
                steps.expect(self.strand, operation.name, pattern);
                self.taken.insert(*id, Taken { operation, line: steps.lines.len(), variable: None });
                steps.lines.push(Line::Reserved);
                self.last_taken = Some(*id);
            }
            Component::Result { id, .. } => {
                let operation = *self.invoked.get(id)?;
                is_usable(protocol, operation.result?, carried.bytes).then_some(())?;
                let value = expected_parameter(steps, &carried).map(|it| ("value", it));
                steps.expect(self.strand, "result", outcome(operation, vec![value]));
            }
            Component::Error { id, error, .. } => {
                let (operation, error) = (*self.invoked.get(id)?, error_of(protocol, error)?);
                let is_allowed = operation.errors.contains(&error.name);
                (is_allowed && is_usable(protocol, error.parameter, carried.bytes)).then_some(())?;
                let parameter = expected_parameter(steps, &carried).map(|it| ("parameter", it));
                steps.expect(
                    self.strand,
                    "error",
                    outcome(operation, vec![Some(("error", text(error.name))), parameter]),
                );
            }
            Component::Reject { problem, .. } => {
                let pattern = problem.name().map(|name| lua::fields([("problem", text(name))]));
                steps.expect(self.strand, "reject", pattern);
            }
        }
        Some(())
    }

    fn reject(&mut self, steps: &mut Steps<'_>, message: &Message, component: &Component) {
        if let Component::Invoke { id, .. } | Component::Result { id, .. } | Component::Error { id, .. } =
            component
        {
            self.rejected.push(*id);
        }
        let what = Carried::by(component, steps.recording.protocol).name.unwrap_or("a component");
        let consequence = match steps.side {
            Side::Ssf => "whatever the switch did",
            Side::Scp => "and ends the dialogue, whatever the SCP did",
            Side::Purpose => "which fails the case",
        };
        steps.note(
            message,
            &format!("{what} is at fault or unknown, and the bench rejects it, {consequence}"),
        );
        if steps.side == Side::Ssf {
            steps.expect(self.strand, "fault", None);
        }
    }
}

fn is_with_invoke(problem: Problem) -> bool {
    problem.name().is_some_and(|name| Problem::with_invoke(name).is_ok_and(|it| it == problem))
}

/// Gives the outermost field called `key` another value.
fn replace(table: &mut Expression, key: &str, replacement: &Expression) {
    let Expression::Table(entries) = table else { return };
    for (name, value) in entries {
        if name.as_deref() == Some(key) {
            *value = replacement.clone();
        } else {
            replace(value, key, replacement);
        }
    }
}

/// Whether TCAP hands such a parameter to a script.
fn is_usable(protocol: &Protocol, payload: Payload, bytes: Option<&[u8]>) -> bool {
    match (protocol.type_of(payload), bytes) {
        (Some(ty), Some(bytes)) => {
            protocol.codec.accepts(ty, bytes)
                || protocol.codec.read(ty, bytes).is_ok_and(|it| ty.is_usable(&it.value))
        }
        (Some(_), None) => !matches!(payload, Payload::Required(_)),
        (None, bytes) => bytes.is_none(),
    }
}

/// Opens a parameter, and says in comments what is odd in it.
fn opened(steps: &mut Steps<'_>, carried: &Carried<'_>) -> Option<Value> {
    let Reading { value, deviations } = carried.read(steps.recording.protocol)?;
    for it in deviations {
        let kind = if it.is_extension { "Extension" } else { "Deviation" };
        let place = if it.path.is_empty() { String::new() } else { format!("{}: ", it.path) };
        steps.comment(format!("{kind}: {place}{}", it.message));
    }
    Some(value)
}

/// The plainest form of a parameter that is written as the very bytes that were captured.
fn sent_parameter(steps: &mut Steps<'_>, carried: &Carried<'_>) -> Option<Expression> {
    let (value, bytes, codec) = (opened(steps, carried)?, carried.bytes?, steps.recording.protocol.codec);
    let is_exact = |value: &Value| {
        carried
            .ty
            .is_some_and(|ty| codec.write(ty, &through_lua(value)).is_ok_and(|written| written == bytes))
    };
    let exact = [value.clone(), value.with_raw(bytes)].into_iter().find(is_exact);
    Some(steps.settings.value(
        carried.name.unwrap_or_default(),
        &exact.unwrap_or(Value::Hex(bytes.to_vec())),
        None,
    ))
}

fn expected_parameter(steps: &mut Steps<'_>, carried: &Carried<'_>) -> Option<Expression> {
    let (value, ty, name) = (opened(steps, carried)?, carried.ty?, carried.name?);
    // INAP's report is octets of the operator's, with the time of the call somewhere in them.
    if name == "applyChargingReport" && matches!(value, Value::Hex(_)) {
        return None;
    }
    let check_format = steps.recording.protocol.check_format;
    let pattern = as_pattern(&value, |pattern| ty.check_pattern(pattern, check_format).is_ok())?;
    Some(steps.like(name, &pattern))
}
