-- Goes through the events of a call in order, keeps its history, and holds each message of the switch to
-- the rule that the history gives.

local backward = require "check.backward"
local forms = require "ts102112.lib.forms"
local history = require "ts102112.lib.history"
local mapping = require "ts102112.lib.mapping"
local patterns = require "lib.patterns"
local release = require "check.release"
local resource = require "ts102112.lib.mapping_resource"
local services = require "ts102112.lib.mapping_services"
local tables = require "lib.tables"
local transit = require "ts102112.lib.mapping_transit"

local walk = {}

---@class inbench.Walk
---@field trace inbench.Trace
---@field context inbench.Context Of the latest dialogue.
---@field history inbench.History
---@field legs table<integer, inbench.Leg> By strand.
---@field a inbench.Leg
---@field b? inbench.Leg The latest outgoing one.
---@field sams inbench.Captured[] From a. Their digits are not in the history yet.
---@field routing? inbench.Captured The instruction that the next leg or trigger follows.
---@field trigger? inbench.Captured The latest InitialDP.
---@field invokes table<string, inbench.Captured> Of the SCF, by dialogue and invoke id.
---@field due inbench.Due[] What is to go to a, in order.
---@field resource? fun(): inbench.Interaction The rule of the resource that is connected.
---@field has_failed? boolean For certain.
---@field is_suspect? boolean A check has failed that a gap would explain.
---@field gap? string

---@class inbench.Leg
---@field iam inbench.Captured
---@field is_temporary? boolean
---@field relayed inbench.Captured[] What has come from it, and may be passed on.
---@field causes inbench.Cause[] Why the switch may release it.
---@field rel? inbench.Captured The first REL, from either end.
---@field rlc? inbench.Captured

---@param text string
---@return table<string, boolean>
local function set_of(text)
  local set = {}
  for word in text:gmatch("%S+") do
    set[word] = true
  end
  return set
end

local SET_UP = set_of "ACM CON CPG ANM"
---Messages that a switch passes on as they are, or has reason to keep to itself.
local RELAYED = set_of "CPG FAA FAC FAR FRJ IDR IRS RES SUS USR"
---Operations that bear on the legs, and those that do not. The specification maps no others.
local INSTRUCTIONS = set_of [[
  connect connectToResource continue continueWithArgument disconnectForwardConnection
  disconnectForwardConnectionWithArgument establishTemporaryConnection releaseCall requestReportBCSMEvent
]]
local UNSEEN_ON_ISUP = set_of [[
  activityTest applyCharging callGap callInformationRequest cancel furnishChargingInformation
  playAnnouncement playTone promptAndCollectUserInformation promptAndReceiveMessage
  requestNotificationChargingEvent resetTimer sendChargingInformation
]]

---@param iam table
---@param sam inbench.Captured
---@return table
local function with_digits(iam, sam)
  local digits = patterns.dialled(iam.calledPartyNumber) .. (sam.value.subsequentNumber.digits or "")
  return tables.merge(iam, { calledPartyNumber = tables.merge(iam.calledPartyNumber, { digits = digits }) })
end

---Whether a called number is another with its last digits missing.
---@param number? table
---@param whole? table
---@return boolean
local function is_start_of(number, whole)
  local start, digits = patterns.dialled(number or {}), patterns.dialled(whole or {})
  return #start < #digits and digits:sub(1, #start) == start
end

---Adds the digits of a's SAMs to its IAM, as far as the switch can be seen to have had them.
---@param state inbench.Walk
---@param event inbench.Captured
---@param number? table The called number that the switch sent.
local function take_digits(state, event, number)
  local sams = state.sams
  while sams[1] do
    local dialled = state.history.iam.calledPartyNumber
    local is_complete = patterns.dialled(dialled) == patterns.dialled(number or {})
    if is_complete or sams[1].index > event.index and not is_start_of(dialled, number) then
      return
    end
    state.history.iam = with_digits(state.history.iam, table.remove(sams, 1))
  end
end

---A gateway MSC asks the HLR where a terminating call goes, and the capture does not show the answer.
---@param state inbench.Walk
---@param event inbench.Captured An IAM or InitialDP that follows an instruction.
---@param number? table Its called number.
---@return boolean
local function is_rerouted_by_hlr(state, event, number)
  local detection_point = state.trigger and state.trigger:field("eventTypeBCSM")
  if state.context.family == "cap" and detection_point == "termAttemptAuthorized" then
    local instructed = mapping.instructed(state.history.iam, (history.routing(state.history)))
    if not forms.is_same(state.context, instructed.calledPartyNumber, number or {}) then
      state.gap = event:describe() .. " has another called number, which may be the HLR's"
    end
  end
  return state.gap ~= nil
end

---@param state inbench.Walk
---@param event inbench.Captured
local function check_trigger(state, event)
  local call, number = state.history, event:field("calledPartyNumber")
  if state.routing then
    if is_rerouted_by_hlr(state, event, number) then
      return
    end
    call.iam = mapping.instructed(call.iam, (history.routing(call)))
  else
    take_digits(state, event, number)
    local dialled = call.iam.calledPartyNumber
    if not (dialled.digits or ""):match("F$") and is_start_of(dialled, number) then
      state.gap = event:describe() .. " has more digits than the capture has from the caller"
      return
    end
  end
  local is_instructed = state.routing ~= nil
  state.context, state.trigger, state.routing = state.trace.contexts[event.strand], event, nil
  local pattern, not_applicable = mapping.initial_dp(state.context, call.iam, false, is_instructed)
  table.move(not_applicable, 1, #not_applicable, #state.trace.not_applicable + 1, state.trace.not_applicable)
  backward.note(state, event:check(pattern), true)
end

---@param state inbench.Walk
---@param event inbench.Captured
local function check_assist_request(state, event)
  take_digits(state, event, nil)
  state.context = state.trace.contexts[event.strand]
  backward.note(state, event:check(resource.assist_request(state.context, state.history.iam)), true)
end

---The IAM of an outgoing leg with the digits of its SAMs, if it has any, and whether more may have been due.
---@param state inbench.Walk
---@param iam inbench.Captured
---@return table? whole
---@return boolean is_cut_short
local function in_one_piece(state, iam)
  local whole
  for _, event in ipairs(state.trace.events) do
    if event.strand == iam.strand and event.name == "SAM" then
      whole = with_digits(whole or iam.value, event)
    elseif event.strand == iam.strand and SET_UP[event.name] then
      return whole, false
    end
  end
  return whole, true
end

---@param state inbench.Walk
---@param event inbench.Captured
local function check_outgoing_iam(state, event)
  local routing, call = state.routing, state.history
  if not routing then
    state.gap = event:describe() .. " follows no instruction that is captured"
    return
  end
  state.b = { iam = event, relayed = {}, causes = {} }
  state.legs[event.strand], state.a.causes = state.b, {}
  local whole, is_cut_short = in_one_piece(state, event)
  if routing.name == "establishTemporaryConnection" then
    state.b.is_temporary = true
    event:leads_to_resource()
    local pattern = resource.temporary_iam(routing.value, state.context)
    return backward.note(state, event:check(pattern, whole), true)
  end
  local number = whole and whole.calledPartyNumber or event:field("calledPartyNumber")
  take_digits(state, event, number)
  if is_cut_short and state.trace.is_loosely_joined then
    if is_start_of(number, mapping.instructed(call.iam, (history.routing(call))).calledPartyNumber) then
      state.gap = "the rest of the called number in " .. event:describe() .. " is not captured"
    end
  end
  if not is_rerouted_by_hlr(state, event, number) then
    backward.route(state)
    backward.note(state, event:check(mapping.outgoing_iam(state.context, call), whole), true)
  end
end

---@param state inbench.Walk
---@param event inbench.Captured
local function follow_instruction(state, event)
  local name = event.name
  state.invokes[event.strand .. "/" .. event.id] = event
  if not INSTRUCTIONS[name] and not UNSEEN_ON_ISUP[name] then
    state.gap = "the specification has no mapping for " .. event:describe()
    return
  end
  local is_continue = name == "continue" or name == "continueWithArgument"
  -- A Continue that answers an event of a call which is on its way does not route it.
  local routes = name == "connect" or is_continue and not state.routing
  if routes or name == "establishTemporaryConnection" then
    state.routing = event
  elseif name:match("^disconnectForward") then
    state.routing, state.resource = nil, nil
  end
  if routes or not is_continue then
    table.insert(state.history.instructions, event)
    backward.instruct(state, event)
  end
  release.instruct(state, event)
end

---@param state inbench.Walk
---@param event inbench.Captured
local function follow_dialogue(state, event)
  local name = event.name
  if not event.is_sent and event.invoker then
    follow_instruction(state, event)
  elseif name == "initialDP" then
    check_trigger(state, event)
  elseif name == "assistRequestInstructions" then
    check_assist_request(state, event)
  elseif name == "eventReportBCSM" then
    release.report(state, event)
  elseif event.is_sent and (name == "error" or name == "reject") then
    local refused = state.invokes[event.strand .. "/" .. tostring(event.id)]
    local is_due = refused and refused.name == "connectToResource" and resource.refusal(state.history.iam)
    if refused and INSTRUCTIONS[refused.name] and not is_due then
      state.gap = "the switch did not carry out " .. refused:describe()
    end
  end
end

---Checks a message of a supplementary service against the one that it passes on, if that is captured.
---@param state inbench.Walk
---@param event inbench.Captured
local function check_relayed(state, event)
  if event.name == "IRS" and not history.includes(state.history.received, "IDR") then
    return
  end
  local is_forward = event.side == "b"
  local waiting = is_forward and state.a.relayed or state.b and state.b.relayed or {}
  local rule, pattern = is_forward and transit.forward or transit.backward, nil
  for index, source in ipairs(waiting) do
    if source.name == event.name then
      pattern = select(2, rule(state.context, state.history, source))
      if event:accept(pattern) then
        table.remove(waiting, index)
        state.history.received[#state.history.received + 1] = not is_forward and source or nil
        return
      end
    end
  end
  local request = state.a.relayed[#state.a.relayed]
  if not pattern and event.name == "FRJ" and not is_forward and request and request.name == "FAR" then
    pattern = services.withholds_user_to_user(state.context, state.history)
      and services.facility_reject(request.value)
  end
  if pattern then
    backward.note(state, event:check(pattern), false)
  end
end

---@param state inbench.Walk
---@param event inbench.Captured
local function follow_leg(state, event)
  local name, leg = event.name, state.legs[event.strand]
  if name == "IAM" then
    return leg or check_outgoing_iam(state, event)
  elseif name == "REL" then
    release.follow(state, leg, event)
  elseif name == "RLC" then
    leg.rlc = event
  elseif name == "SGM" then
    state.gap = "the parameters in " .. event:describe() .. " cannot be judged"
  elseif SET_UP[name] and event.side == "a" and event.is_sent then
    backward.check(state, event)
  elseif SET_UP[name] and event.side == "b" and not event.is_sent then
    backward.pass(state, leg, event)
  elseif RELAYED[name] and event.is_sent then
    check_relayed(state, event)
  elseif RELAYED[name] then
    table.insert(leg.relayed, event)
  end
end

---@param trace inbench.Trace Its first event is the incoming IAM.
---@return string? gap
function walk.follow(trace)
  local iam = trace.events[1]
  local a = { iam = iam, relayed = {}, causes = {} }
  local state = { trace = trace, history = history.new(iam.value), a = a, legs = { [iam.strand] = a } }
  state.invokes, state.due = {}, {}
  state.context = select(2, next(trace.contexts))
  state.sams = tables.filter(trace.events, function(event)
    return event.name == "SAM" and event.side == "a"
  end)
  for _, event in ipairs(trace.events) do
    (event.side == "scf" and follow_dialogue or follow_leg)(state, event)
    if state.gap then
      break
    end
  end
  if not state.has_failed then
    return trace.cut or state.gap or release.gap(state) or backward.gap(state)
  end
end

return walk
