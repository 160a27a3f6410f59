-- The messages after the IAM: the switch's own ACM (table 1 of TS 102 112-1), what it makes of the
-- messages that it passes on (table 4), and release.

local forms = require "ts102112.lib.forms"
local history = require "ts102112.lib.history"
local patterns = require "lib.patterns"
local services = require "ts102112.lib.mapping_services"
local tables = require "lib.tables"

local same = patterns.same

local transit = {}

---Table 1, which tables 5 and 11 repeat. It leaves charge, holding and echo control open.
transit.OWN_INDICATORS = match.named("table 1", {
  calledPartysStatus = "noIndication",
  calledPartysCategory = "noIndication",
  endToEndMethod = "none",
  interworking = false,
  endToEndInformation = false,
  isupAllTheWay = true,
  isdnAccess = true,
  sccpMethod = "noIndication",
})

---What an exchange may add, change or take out as it passes a message on.
local EXCHANGES_OWN = {
  automaticCongestionLevel = true,
  callHistoryInformation = true,
  echoControlInformation = true,
  messageCompatibilityInformation = true,
  parameterCompatibilityInformation = true,
}

---What it has no reason to make up.
local NEVER_ADDED = {
  "callDiversionInformation",
  "callTransferNumber",
  "connectedNumber",
  "redirectionNumber",
  "redirectionNumberRestriction",
  "userToUserIndicators",
  "userToUserInformation",
}

---@param parameters table
---@return table
local function passed_on(parameters)
  local expected = {}
  for _, parameter in ipairs(NEVER_ADDED) do
    expected[parameter] = match.absent
  end
  for parameter, value in pairs(parameters) do
    if not EXCHANGES_OWN[parameter] then
      expected[parameter] = same(value)
    end
  end
  for _, parameter in ipairs { "genericNotificationIndicator", "genericNumber" } do
    expected[parameter] = patterns.unordered(tables.map(parameters[parameter], same))
  end
  if parameters.backwardCallIndicators then
    -- Charging and echo control are for each exchange to decide, as in table 1.
    local indicators = tables.merge(parameters.backwardCallIndicators)
    indicators.charge, indicators.echoControlDevice = nil, nil
    expected.backwardCallIndicators = indicators
  end
  return expected
end

---Applies the SCF's indicators to a backward message.
---@param expected table
---@param context inbench.Context
---@param call inbench.History
---@param message inbench.Message As it came.
---@param name string The message that the switch sends.
local function treat_backward(expected, context, call, message, name)
  local is_first = message.name == "ACM" or message.name == "CON"
  services.treat_conference(expected, call, message.value, is_first)
  services.treat_connected_number(expected, call, message.value, name)
  services.treat_notifications(expected, call, message.value)
  services.treat_user_to_user_response(expected, context, call, is_first)
end

---The ACM that the switch sends of its own when it routes a call to a new number.
---@param context inbench.Context
---@param call inbench.History
---@return table pattern
---@return boolean is_due If not, the switch may still send it, or once an ACM has gone, `OWN_PROGRESS`.
function transit.own_acm(context, call)
  local _, operation = history.routing(call)
  local expected = { backwardCallIndicators = transit.OWN_INDICATORS }
  treat_backward(expected, context, call, { name = "ACM", value = {} }, "ACM")
  local is_first = not history.includes(call.sent, "ACM", "CON")
  return expected, operation == "connect" and is_first and context.pics.acm_after_connect
end

---The ACM that the switch may send of its own for a call that no Connect has routed. Table 1 is not for it.
---@param context inbench.Context
---@param call inbench.History
---@return table? pattern None after Connect.
function transit.early_acm(context, call)
  if select(2, history.routing(call)) ~= "connect" then
    local expected = {}
    treat_backward(expected, context, call, { name = "ACM", value = {} }, "ACM")
    return expected
  end
end

---The CPG that table 4 makes of the switch's own ACM when one has gone already.
transit.OWN_PROGRESS = {
  eventInformation = { event = "progress" },
  backwardCallIndicators = match.optional(transit.OWN_INDICATORS),
}

---A backward message that does not tell of a tone or an announcement.
transit.NO_ANNOUNCEMENT = {
  optionalBackwardCallIndicators = match.optional { inbandInformation = false },
  accessTransport =
    match.none_of(match.contains { progressIndicator = { description = "inbandInformation" } }),
}

---@param acm table
---@return any
local function event_of(acm)
  if tables.at(acm, "backwardCallIndicators", "calledPartysStatus") == "subscriberFree" then
    return "alerting"
  elseif tables.at(acm, "optionalBackwardCallIndicators", "inbandInformation") then
    return match.one_of("inbandInformation", "progress")
  end
  return "progress"
end

---Table 4, which tables 10 and 16 repeat.
---@param call inbench.History
---@param message inbench.Message
---@return string name
---@return any event The event of a CPG, unless it is the one that came.
local function table_4(call, message)
  local name = message.name
  if history.includes(call.sent, "ANM", "CON") then
    if name == "ACM" or name == "CPG" or name == "CON" or name == "ANM" then
      return "CPG", "progress"
    end
  elseif history.includes(call.sent, "ACM") then
    if name == "ACM" then
      return "CPG", event_of(message.value)
    elseif name == "CON" then
      return "ANM"
    end
  end
  return name
end

---What goes to the preceding exchange when a message comes from the succeeding one.
---@param context inbench.Context
---@param call inbench.History Up to, but without, this message.
---@param message inbench.Message
---@return string name
---@return table pattern
function transit.backward(context, call, message)
  local name, event = table_4(call, message)
  local expected = passed_on(message.value)
  if name == "REL" then
    services.treat_notifications(expected, call, message.value)
    services.treat_call_completion(expected, call, message.value)
    return name, expected
  end
  treat_backward(expected, context, call, message, name)
  if name ~= message.name then
    -- The table asks for the new message, not for the mandatory part of the old one in it. Nor does
    -- it say which parameters of an answer belong in a CPG.
    local is_late_answer = name == "CPG" and message.name ~= "ACM"
    for parameter in pairs(message.value) do
      if expected[parameter] and (is_late_answer or parameter == "backwardCallIndicators") then
        expected[parameter] = match.optional(expected[parameter])
      end
    end
  end
  if event then
    local is_restricted = tables.at(message.value, "eventInformation", "presentationRestricted") or false
    expected.eventInformation =
      match.named("table 4", { event = event, presentationRestricted = is_restricted })
  end
  return name, forms.allow(context, expected)
end

---What goes to the succeeding exchange when a message other than IAM comes from the preceding one.
---@param context inbench.Context
---@param call inbench.History
---@param message inbench.Message
---@return string name
---@return table pattern
function transit.forward(context, call, message)
  local expected = passed_on(message.value)
  services.treat_notifications(expected, call, message.value)
  if message.name == "IRS" then
    services.treat_identification(expected, context, call, message.value)
  end
  return message.name, forms.allow(context, expected)
end

---The REL that each party gets for a ReleaseCall. The switch may give its own location.
---@param argument table
---@return table
function transit.release_call(argument)
  local cause = argument.cause
    or tables.at(argument, "allCallSegments", "releaseCause")
    or tables.at(argument, "allCallSegmentsWithExtension", "allCallSegments")
  local anywhere = tables.at(cause, "location") and { location = match.present }
  return { causeIndicators = cause and match.named("cause of ReleaseCall", same(cause, anywhere)) }
end

return transit
