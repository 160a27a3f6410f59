-- Annex C of TS 102 112-1: from the IAM to InitialDP, and from the SCF's instruction to the next IAM.
--
-- Every `mapping` library holds pure functions from messages, anybody's, to patterns.

local forms = require "ts102112.lib.forms"
local history = require "ts102112.lib.history"
local patterns = require "lib.patterns"
local services = require "ts102112.lib.mapping_services"
local tables = require "lib.tables"

local same = patterns.same

---What the rules know of the switch. The `t` of a purpose is one.
---@class inbench.Context
---@field family "cap"|"inap"
---@field has fun(self: inbench.Context, operation: string, ...: string): boolean
---@field pics table<string, boolean>
---@field lab? { numbers: table } Says in which forms a number is right.

local mapping = {}

---The rows in which an ISUP parameter and a field of InitialDP, Connect or ContinueWithArgument hold
---the same value. A switch may supply the two numbers that are `supplied` when the IAM lacks them.
local COPIED = {
  { row = "VA_02", parameter = "callingPartyNumber", field = "callingPartyNumber", supplied = true },
  { row = "VA_04", parameter = "callingPartysCategory", field = "callingPartysCategory" },
  { row = "VA_05", parameter = "locationNumber", field = "locationNumber", supplied = true },
  { row = "VA_06", parameter = "originalCalledNumber", field = "originalCalledPartyID" },
  { row = "VA_09", parameter = "forwardCallIndicators", field = "forwardCallIndicators", inap = true },
  { row = "VA_11", parameter = "redirectingNumber", field = "redirectingPartyID" },
  { row = "VA_12", parameter = "redirectionInformation", field = "redirectionInformation" },
  { row = "VA_14", parameter = "accessTransport", field = "iSDNAccessRelatedInformation", inap = true },
  { row = "VA_17", parameter = "callingGeodeticLocation", field = "callingGeodeticLocation", inap = true },
}

---The rows of the other parameters of the outgoing IAM.
local ROW_OF = {
  calledPartyNumber = "VA_01",
  userTeleserviceInformation = "VA_07",
  transmissionMediumRequirement = "VA_10",
  userServiceInformation = "VA_10",
  userServiceInformationPrime = "VA_10",
  ccss = "VA_13",
  genericNumber = "VA_15",
  transitNetworkSelection = "VA_16",
}

---What an exchange sets by the route that it takes, or adds as its own.
local EXCHANGES_OWN = {
  "calledINNumber",
  "echoControlInformation",
  "hopCounter",
  "natureOfConnectionIndicators",
  "originalCalledINNumber",
  "parameterCompatibilityInformation",
  "propagationDelayCounter",
  "uidCapabilityIndicators",
}

local BEARER = {
  "transmissionMediumRequirement",
  "transmissionMediumRequirementPrime",
  "userServiceInformation",
  "userServiceInformationPrime",
}
local USER_GROUP = { "closedUserGroupInterlockCode", "optionalForwardCallIndicators" }

---Fields of an instruction that annex C does not map, and the parameters that they may change.
local BEYOND_ANNEX_C = {
  bearerCapability = BEARER,
  correlationID = { "correlationId" },
  ["cug-Interlock"] = USER_GROUP,
  ["cug-OutgoingAccess"] = USER_GROUP,
  displayInformation = { "displayInformation" },
  forwardGVNS = { "forwardGVNS" },
  scfID = { "scfId" },
}

local CAPABILITY_OF_MEDIUM =
  { speech = "speech", audio3k1 = "audio3k1", unrestricted64k = "unrestrictedDigital" }

---@param row string
---@param field string
---@param pattern any
---@return table
local function annex_c(row, field, pattern)
  return { [field] = match.named("annex C " .. row, pattern) }
end

---The first element of a kind in the access transport.
---@param iam table
---@param kind string
---@return table?
local function element(iam, kind)
  return tables.map(iam.accessTransport, function(item)
    return item[kind]
  end)[1]
end

---@param number table
---@return boolean
local function is_additional_calling(number)
  return number.qualifier == "additionalCallingParty"
end

---@param number table
---@return table
local function called_number(number)
  return same(number, { digits = patterns.called_digits(patterns.dialled(number)) })
end

---Row VA_10: user service information prime, else user service information, else the medium.
---@param context inbench.Context
---@param iam table
---@return table
local function bearer_capability(context, iam)
  local information = iam.userServiceInformationPrime or iam.userServiceInformation
  if information then
    return { bearerCap = same(information) }
  end
  local medium = iam.transmissionMediumRequirement
  local derived = { bearerCap = { transferCapability = CAPABILITY_OF_MEDIUM[medium] or match.present } }
  return context.family == "inap" and match.one_of({ tmr = medium }, derived) or derived
end

---Row VA_15. The additional calling party number has a field of its own, and may be here as well.
---@param numbers table[]?
---@return table
local function generic_numbers(numbers)
  local others = tables.filter(numbers, function(number)
    return not is_additional_calling(number)
  end)
  local without = patterns.unordered(tables.map(others, same))
  return match.one_of(without, patterns.unordered(tables.map(numbers, same)))
end

---The InitialDP that an IAM gives.
---@param context inbench.Context
---@param iam table
---@param needs_subaddress? boolean Row VA_03, which only the tables of INAP's N_03 and N_04 ask for.
---@param is_instructed? boolean The IAM is what an instruction left, in which row VA_17 may be gone.
---@return table pattern
---@return string[] not_applicable The rows that the IAM has and this protocol version cannot carry.
function mapping.initial_dp(context, iam, needs_subaddress, is_instructed)
  local rows, not_applicable = {}, {}
  local function row(name, field, source, pattern)
    if context:has("initialDP", field) then
      rows[#rows + 1] = annex_c(name, field, pattern or same(source))
    elseif source then
      not_applicable[#not_applicable + 1] = ("annex C %s: initialDP has no %s"):format(name, field)
    end
  end

  row("VA_01", "calledPartyNumber", iam.calledPartyNumber, called_number(iam.calledPartyNumber))
  for _, copied in ipairs(COPIED) do
    local source = iam[copied.parameter]
    if (source or not copied.supplied) and (context.family == "inap" or not copied.inap) then
      local may_be_gone = is_instructed and copied.row == "VA_17"
      row(copied.row, copied.field, source, may_be_gone and match.optional(same(source)))
    end
  end
  local teleservice = iam.userTeleserviceInformation or element(iam, "highLayerCompatibility")
  row("VA_07", "highLayerCompatibility", teleservice)
  row("VA_08", "additionalCallingPartyNumber", tables.filter(iam.genericNumber, is_additional_calling)[1])
  row("VA_10", "bearerCapability", iam.transmissionMediumRequirement, bearer_capability(context, iam))
  if context.family == "inap" then
    local subaddress, network = element(iam, "callingPartySubaddress"), iam.transitNetworkSelection
    local if_any = not needs_subaddress and match.optional(same(subaddress))
    row("VA_03", "callingPartySubaddress", subaddress, if_any)
    row("VA_15", "genericNumbers", iam.genericNumber, generic_numbers(iam.genericNumber))
    if network then
      row("VA_16", "carrier", network, { transitNetworkSelection = same(network) })
    end
  end
  return forms.allow(context, match.all_of(table.unpack(rows))), not_applicable
end

---The IAM's generic numbers, with those of the instruction in place of any with the same qualifier.
---@param numbers table[]?
---@param replacements table[]
---@return table[]
local function replace_by_qualifier(numbers, replacements)
  local is_replaced = {}
  for _, number in ipairs(replacements) do
    is_replaced[number.qualifier or ""] = true
  end
  local kept = tables.filter(numbers, function(number)
    return not is_replaced[number.qualifier]
  end)
  return tables.join(kept, replacements)
end

---The parameters of an IAM once the fields of a Connect or ContinueWithArgument have replaced theirs.
---@param iam table
---@param argument table
---@return table
function mapping.instructed(iam, argument)
  local result = tables.merge(iam)
  for _, copied in ipairs(COPIED) do
    result[copied.parameter] = argument[copied.field] or iam[copied.parameter]
  end
  local destination = tables.at(argument, "destinationRoutingAddress", 1)
  if destination and argument.cutAndPaste then
    local rest = patterns.dialled(iam.calledPartyNumber):sub(argument.cutAndPaste + 1)
    destination = tables.merge(destination, { digits = patterns.dialled(destination) .. rest })
  end
  result.calledPartyNumber = destination or iam.calledPartyNumber
  if argument.genericNumbers then
    result.genericNumber = replace_by_qualifier(iam.genericNumber, argument.genericNumbers)
  end
  result.transitNetworkSelection = tables.at(argument, "carrier", "transitNetworkSelection")
    or iam.transitNetworkSelection
  return result
end

---The parameters that the specification leaves to the switch in this call.
---@param context inbench.Context
---@param call inbench.History
---@return string[]
local function left_open(context, call)
  local open, argument = EXCHANGES_OWN, history.routing(call)
  for field, parameters in pairs(BEYOND_ANNEX_C) do
    open = argument[field] and tables.join(open, parameters) or open
  end
  if history.indicator(call, "nonCUGCall") then
    open = tables.join(open, USER_GROUP)
  end
  if not context.pics.transit_network_selection then
    open = tables.join(open, { "transitNetworkSelection" })
  end
  return open
end

---An announcement, or the chance of one, lets a call that prefers 64 kbit/s fall back to speech. Its bearer
---parameters are then taken out of `expected`.
---@param expected table
---@param context inbench.Context
---@param call inbench.History
---@return table? pattern For the bearer as it came, or fallen back.
local function take_bearer_that_may_fall_back(expected, context, call)
  local had_resource =
    history.includes(call.instructions, "connectToResource", "establishTemporaryConnection")
  local may_fall_back = had_resource or history.may_be_interrupted(call) or not context.pics.fallback
  if not may_fall_back or expected.transmissionMediumRequirement ~= "preferred64k" then
    return nil
  end
  local kept = {}
  for _, parameter in ipairs(BEARER) do
    kept[parameter], expected[parameter] = expected[parameter], nil
  end
  return match.one_of(kept, {
    transmissionMediumRequirement = match.one_of("speech", "audio3k1"),
    userServiceInformation = kept.userServiceInformation,
  })
end

---Whether an instruction has access information that lacks a kind of element which the IAM had. The
---switch may then keep that element or drop it.
---@param iam table
---@param argument table
---@return boolean
local function replaces_part_of_access(iam, argument)
  local given = { accessTransport = argument.iSDNAccessRelatedInformation }
  local others = tables.filter(iam.accessTransport, function(item)
    return not element(given, tables.keys(item)[1])
  end)
  return tables.at(given.accessTransport, 1) ~= nil and #others > 0
end

---The IAM that goes to the succeeding exchange after the latest routing instruction.
---@param context inbench.Context
---@param call inbench.History
---@return table
function mapping.outgoing_iam(context, call)
  local argument, operation = history.routing(call)
  local iam, expected, row_of = mapping.instructed(call.iam, argument), {}, tables.merge(ROW_OF)
  for _, copied in ipairs(COPIED) do
    row_of[copied.parameter] = (iam[copied.parameter] or not copied.supplied) and copied.row or nil
  end
  for parameter in pairs(tables.merge(row_of, iam)) do
    expected[parameter] = same(iam[parameter])
  end
  expected.calledPartyNumber = called_number(iam.calledPartyNumber)
  expected.genericNumber = patterns.unordered(tables.map(iam.genericNumber, function(number)
    return is_additional_calling(number) and services.additional_calling_number(call, number) or same(number)
  end))
  if replaces_part_of_access(call.iam, argument) then
    expected.accessTransport = match.contains(table.unpack(same(iam.accessTransport)))
  end
  -- Row VA_17 has no cell for the outgoing IAM. Only after Continue must the whole IAM be passed on.
  if operation ~= "continue" then
    expected.callingGeodeticLocation = match.optional(expected.callingGeodeticLocation)
  end
  services.treat_onward(expected, call, iam)
  services.treat_user_to_user_request(expected, context, call)
  for _, parameter in ipairs(left_open(context, call)) do
    expected[parameter] = nil
  end

  local rows = { (take_bearer_that_may_fall_back(expected, context, call)) }
  -- These rows are about one item of a list that a later row checks as a whole.
  local subaddress = element(iam, "callingPartySubaddress")
  if subaddress then
    rows[#rows + 1] =
      annex_c("VA_03", "accessTransport", match.contains { callingPartySubaddress = subaddress })
  end
  local additional = tables.filter(iam.genericNumber, is_additional_calling)[1]
  if additional then
    rows[#rows + 1] =
      annex_c("VA_08", "genericNumber", match.contains(services.additional_calling_number(call, additional)))
  end
  for parameter, row in pairs(row_of) do
    if expected[parameter] ~= nil then
      expected[parameter] = match.named("annex C " .. row, expected[parameter])
    end
  end
  rows[#rows + 1] = expected
  return forms.allow(context, match.all_of(table.unpack(rows)))
end

return mapping
