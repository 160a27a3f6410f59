-- User interaction (TS 102 112-1 clauses 7.1.3, 7.2.3 and 7.3.3): the switch's own resource, a
-- temporary connection to another, and assisting another switch.

local forms = require "ts102112.lib.forms"
local history = require "ts102112.lib.history"
local patterns = require "lib.patterns"
local tables = require "lib.tables"

local resource = {}

local CARRIES_TONES = { speech = true, audio3k1 = true, preferred64k = true }
local CHARGING = { "applyCharging", "furnishChargingInformation", "sendChargingInformation" }

---The REL that a call gets in place of a resource, if its bearer cannot carry an announcement.
---@param iam table
---@return table?
function resource.refusal(iam)
  if not CARRIES_TONES[iam.transmissionMediumRequirement] then
    return { causeIndicators = match.named("bearer capability not implemented", patterns.cause(65)) }
  end
end

---What the SCF needs for the dialogue: a path both ways (rule a), and time beyond T9 (rule b). Each is
---`nil` where the instruction does not say.
---@param context inbench.Context
---@param argument table
---@return boolean? path
---@return boolean? time
local function needs(context, argument)
  local indicators = argument.serviceInteractionIndicatorsTwo
  local path, time = tables.at(indicators, "bothwayThroughConnectionInd"), nil
  if context.family == "cap" then
    time = false
  elseif indicators then
    time = indicators.userDialogueDurationInd ~= false
  end
  return path and path == "bothwayPathRequired", time
end

---@class inbench.Interaction
---@field name "ACM"|"CPG" The message that announces the resource.
---@field pattern table
---@field is_due boolean If not, an ACM that has gone already will do.
---@field announces? boolean Whether it must tell of in-band information.
---@field answers boolean? Whether an ANM follows. With `nil` the switch is free.

---What the preceding exchange hears of a ConnectToResource.
---@param context inbench.Context
---@param call inbench.History
---@param argument table
---@param is_assisting? boolean The call came from a switch that asked for assistance.
---@return inbench.Interaction
function resource.connection(context, call, argument, is_assisting)
  local path, time = needs(context, argument)
  local able = call.iam.uidCapabilityIndicators or {}
  local can_connect, can_wait = able.throughConnectPossible or false, able.stopT9Possible or false

  -- What the preceding exchanges can do they are told to do. Anything else takes an answer.
  local action = { throughConnect = can_connect and path, stopT9 = can_wait and time }
  local answers = path and not can_connect or time and not can_wait or false
  -- An announcement that is charged for may take an answer too (the note in I_02).
  local is_charged = history.includes(call.instructions, table.unpack(CHARGING))
  if not answers and (is_charged or path == nil or time == nil) then
    answers = nil
  end
  -- The UID indicators are no part of the purposes for CAP, so a switch may use or ignore them.
  if context.family == "cap" then
    if can_wait then
      action.stopT9 = nil
    end
    if action.throughConnect then
      action.throughConnect, answers = nil, nil
    end
  end
  if history.includes(call.sent, "ANM", "CON") then
    return { name = "CPG", pattern = { eventInformation = match.present }, is_due = false, answers = false }
  end

  local must_act = action.throughConnect or action.stopT9 or false
  -- Only I_01, where the preceding exchanges can do without an answer, and GG_I_04 ask for the indication.
  local must_announce = (can_connect or can_wait) and not answers
  if is_assisting then
    must_announce = context.family == "cap"
  end
  local pattern = {
    optionalBackwardCallIndicators = must_announce and { inbandInformation = true } or nil,
    uidActionIndicators = match.named("UID rules a and b", must_act and action or match.optional(action)),
  }
  if not history.includes(call.sent, "ACM") then
    return { name = "ACM", pattern = pattern, is_due = true, announces = must_announce, answers = answers }
  end
  -- A CPG can tell of in-band information by its event alone.
  local by_indicator = tables.merge(pattern, { eventInformation = { event = "progress" } })
  pattern.optionalBackwardCallIndicators = match.optional { inbandInformation = true }
  pattern.eventInformation = { event = "inbandInformation" }
  local either = match.one_of(pattern, by_indicator)
  return { name = "CPG", pattern = either, is_due = must_announce or must_act, answers = answers }
end

---The IAM for an EstablishTemporaryConnection: tables 7 and 8, which 13, 3 and 14 repeat. The
---forward indicators of serviceInteractionIndicatorsTwo are not for this operation.
---@param argument table
---@param context? inbench.Context
---@return table
function resource.temporary_iam(argument, context)
  local address = argument.assistingSSPIPRoutingAddress
  local function id(value)
    local may_lack = value and context and not context.pics.correlation_id_parameter
    return match.named("table 7", may_lack and match.optional(patterns.same(value)) or patterns.same(value))
  end
  local expected = {
    calledPartyNumber = match.named("table 7", {
      nature = address.nature,
      plan = address.plan,
      digits = patterns.called_digits(patterns.dialled(address)),
    }),
    correlationId = id(argument.correlationID),
    scfId = id(argument.scfID),
    forwardCallIndicators = match.named("table 3 or 8", {
      endToEndMethod = "none",
      interworking = false,
      endToEndInformation = false,
      isupAllTheWay = true,
      isupPreference = "required",
      isdnAccess = false,
      sccpMethod = "noIndication",
    }),
    callingPartysCategory = match.named("table 3 or 8", "ordinary"),
    transmissionMediumRequirement = match.named("table 3 or 8", "audio3k1"),
  }
  return forms.allow(context, expected)
end

---The REL that ends a temporary connection on DisconnectForwardConnection.
resource.DISCONNECTION = { causeIndicators = match.named("normal, unspecified", patterns.cause(31)) }

---A correlation id that holds the contents of an IAM's parameter, which are generic digits. The field reads
---as a generic number all the same.
---@param parameter table
---@return table
local function as_generic_digits(parameter)
  return patterns.same(recode(parameter, "correlationId", "genericNumber"), {})
end

---The AssistRequestInstructions that an IAM gives. The correlation id comes from its own parameter
---(table 9, and way c of GG_I_04), or else it is the end of the called number (way a) or all of it (way b).
---@param context inbench.Context
---@param iam table
---@param prefix? string The digits that route to the switch. If unknown, any may have been taken off.
---@return table
function resource.assist_request(context, iam, prefix)
  local given = iam.correlationId
  if given and given.digits and (context.family == "inap" or context.pics.correlation_id_parameter) then
    local codings = match.one_of({ digits = given.digits }, as_generic_digits(given))
    return { correlationID = match.named("table 9", codings) }
  end
  local called = patterns.dialled(iam.calledPartyNumber)
  local ids = { called }
  for taken_off = prefix and #prefix or 1, prefix and #prefix or #called - 1 do
    ids[#ids + 1] = called:sub(taken_off + 1)
  end
  local as_number = { digits = match.one_of(table.unpack(tables.map(ids, patterns.called_digits))) }
  local as_digits = tables.map(ids, function(digits)
    return as_generic_digits { digits = digits }
  end)
  return { correlationID = match.named("way a or b", match.one_of(as_number, table.unpack(as_digits))) }
end

return resource
