-- What serviceInteractionIndicatorsTwo and armed events do to the supplementary services of ISUP
-- (TS 102 112-1 clauses 7.1.4, 7.2.4 and 7.3.4).
--
-- A `treat_` function amends `expected`, the pattern of a message that is otherwise passed on as it came.

local history = require "ts102112.lib.history"
local patterns = require "lib.patterns"
local tables = require "lib.tables"

local same = patterns.same

local services = {}

local USER_TO_USER_SERVICES = { "service1", "service2", "service3" }

---The presentation of the called IN number, for each treatment that shows it. CAP and INAP spell the
---last one differently.
local CALLED_IN_NUMBER = {
  presentCalledINNumber = "allowed",
  presentCalledINNumberRestricted = "restricted",
  presentCallINNumberRestricted = "restricted",
}

---@param number table
---@return table
local function restricted(number)
  return same(number, number.presentation == "allowed" and { presentation = "restricted" } or nil)
end

---An ISUP treatment indicator. The SCF's `refusal` is sent; its consent adds nothing to what came.
---@param instructed string?
---@param refusal string
---@param received any
---@return any
local function treatment(instructed, refusal, received)
  if instructed == refusal then
    return refusal
  elseif received == nil or received == "noIndication" then
    return patterns.no_indication
  end
  return instructed and match.one_of(same(received), patterns.no_indication) or same(received)
end

---@param argument table?
---@return table
local function forward_of(argument)
  return tables.at(argument, "serviceInteractionIndicatorsTwo", "forwardServiceInteractionInd") or {}
end

---Calling party restriction, call diversion and conference in an IAM.
---@param expected table
---@param iam table The parameters that the IAM has without the indicators.
---@param argument table Of Connect, ContinueWithArgument or EstablishTemporaryConnection.
function services.treat_forward(expected, iam, argument)
  local forward = forward_of(argument)
  if iam.callingPartyNumber and forward.callingPartyRestrictionIndicator == "presentationRestricted" then
    expected.callingPartyNumber = restricted(iam.callingPartyNumber)
  end
  expected.callDiversionTreatmentIndicators = match.named(
    "call diversion treatment",
    treatment(forward.callDiversionTreatmentIndicator, "notAllowed", iam.callDiversionTreatmentIndicators)
  )
  expected.conferenceTreatmentIndicators = match.named(
    "conference treatment",
    treatment(forward.conferenceTreatmentIndicator, "reject", iam.conferenceTreatmentIndicators)
  )
  if forward.callOfferingTreatmentIndicator then
    expected.callOfferingTreatmentIndicators = nil
  end
end

---The parameter that each forward indicator bears on.
local FORWARD_PARAMETERS = {
  callDiversionTreatmentIndicator = "callDiversionTreatmentIndicators",
  callingPartyRestrictionIndicator = "callingPartyNumber",
  conferenceTreatmentIndicator = "conferenceTreatmentIndicators",
}

---The same in the IAM to the succeeding exchange. The specification does not say whether an indicator
---outlasts the instruction that gave it, so a switch may keep one that the latest does not repeat.
---@param expected table
---@param call inbench.History
---@param iam table The parameters that the IAM has without the indicators.
function services.treat_onward(expected, call, iam)
  local argument = history.routing(call)
  services.treat_forward(expected, iam, argument)
  for _, instruction in ipairs(call.instructions) do
    for indicator in pairs(forward_of(instruction.value)) do
      local parameter = FORWARD_PARAMETERS[indicator]
      if parameter and not forward_of(argument)[indicator] then
        local earlier = {}
        services.treat_forward(earlier, iam, instruction.value)
        expected[parameter] = match.one_of(expected[parameter], earlier[parameter] or expected[parameter])
      end
    end
  end
end

---The specification restricts only the calling party number. A switch may well hide this one with it.
---@param call inbench.History
---@param number table
---@return table
function services.additional_calling_number(call, number)
  local indicator =
    history.indicator(call, "forwardServiceInteractionInd", "callingPartyRestrictionIndicator")
  if indicator == "presentationRestricted" then
    return match.one_of(restricted(number), same(number))
  end
  return same(number)
end

---The conference treatment indicators in a backward message.
---@param expected table
---@param call inbench.History
---@param parameters table As they came.
---@param is_first boolean Whether the message is, or stands for, an ACM or CON (table 4, note 1).
function services.treat_conference(expected, call, parameters, is_first)
  local instructed = history.indicator(call, "backwardServiceInteractionInd", "conferenceTreatmentIndicator")
  local pattern = treatment(instructed, "reject", parameters.conferenceTreatmentIndicators)
  local is_told = history.latest(call.sent, "conferenceTreatmentIndicators") == "reject"
  if instructed == "reject" and (is_told or not is_first) then
    pattern = match.one_of(pattern, patterns.no_indication)
  end
  expected.conferenceTreatmentIndicators = match.named("conference treatment", pattern)
end

---The generic numbers, where `change` gives the pattern of an additional connected number, or `nil`.
---@param parameters table
---@param change fun(number: table): table?
---@return any
local function with_additional_connected(parameters, change)
  return patterns.unordered(tables.map(parameters.genericNumber, function(number)
    if number.qualifier == "additionalConnected" then
      return change(number)
    end
    return same(number)
  end))
end

---The connected, additional connected and redirection numbers in a backward message.
---@param expected table
---@param call inbench.History
---@param parameters table As they came.
---@param name string The message that the switch sends.
function services.treat_connected_number(expected, call, parameters, name)
  local instructed, treated = history.indicator(call, "connectedNumberTreatmentInd"), {}
  local connected, restriction = parameters.connectedNumber, same(parameters.redirectionNumberRestriction)
  if instructed == "presentationRestricted" then
    local is_redirected = parameters.redirectionNumber or history.latest(call.received, "redirectionNumber")
    treated.connectedNumber = connected and restricted(connected)
    treated.genericNumber = with_additional_connected(parameters, restricted)
    treated.redirectionNumberRestriction = is_redirected and name == "ANM" and "restricted"
      or match.one_of(restriction, "restricted")
  elseif CALLED_IN_NUMBER[instructed] then
    local called = call.iam.calledPartyNumber
    treated.connectedNumber = connected
      and {
        nature = called.nature,
        plan = called.plan,
        presentation = CALLED_IN_NUMBER[instructed],
        digits = patterns.dialled(called),
      }
    treated.genericNumber = with_additional_connected(parameters, function() end)
    treated.redirectionNumber = match.absent
    treated.redirectionNumberRestriction = match.optional(restriction)
  end
  for parameter, pattern in pairs(treated) do
    expected[parameter] = match.named("connected number treatment", pattern)
  end
end

---What each indicator discards: values of the generic notification, and whole parameters.
local SUPPRESSIONS = {
  {
    name = "call diversion notification treatment",
    indicator = "suppressCallDiversionNotification",
    notifications = { callIsDiverting = true },
    parameters = { "callDiversionInformation", "redirectionNumber", "redirectionNumberRestriction" },
  },
  {
    name = "call transfer notification treatment",
    indicator = "suppressCallTransferNotification",
    notifications = { callTransferAlerting = true, callTransferActive = true },
    parameters = { "callTransferNumber" },
  },
}

---The notifications of call diversion and call transfer.
---@param expected table
---@param call inbench.History
---@param parameters table As they came.
function services.treat_notifications(expected, call, parameters)
  local kept = parameters.genericNotificationIndicator
  for _, suppression in ipairs(SUPPRESSIONS) do
    if history.indicator(call, suppression.indicator) then
      kept = tables.filter(kept, function(notification)
        return not suppression.notifications[notification]
      end)
      expected.genericNotificationIndicator = match.named(suppression.name, patterns.unordered(kept))
      for _, parameter in ipairs(suppression.parameters) do
        expected[parameter] = match.named(suppression.name, match.absent)
      end
    end
  end
end

---The CCBS indicator in the diagnostics of a backward REL.
---@param expected table
---@param call inbench.History
---@param parameters table As they came.
function services.treat_call_completion(expected, call, parameters)
  local cause = parameters.causeIndicators
  if tables.at(cause, "ccbsIndicator") == "possible" then
    local instructed =
      history.indicator(call, "backwardServiceInteractionInd", "callCompletionTreatmentIndicator")
    local indicator = instructed == "reject" and "notPossible" or "possible"
    expected.causeIndicators =
      match.named("call completion treatment", same(cause, { ccbsIndicator = indicator }))
  end
end

---Whether the switch must withhold the user-to-user services (true) or pass them on (false). With `nil`
---it may do either.
---@param context inbench.Context
---@param call inbench.History
---@return boolean?
function services.withholds_user_to_user(context, call)
  if context.family == "inap" and history.may_be_interrupted(call) then
    return true
  elseif context.pics.user_to_user_unless_armed and not history.may_be_interrupted(call) then
    return false
  end
end

---The user-to-user parameters in an IAM.
---@param expected table
---@param context inbench.Context
---@param call inbench.History
function services.treat_user_to_user_request(expected, context, call)
  local withholds = services.withholds_user_to_user(context, call)
  for _, parameter in ipairs { "userToUserIndicators", "userToUserInformation" } do
    local passed_on = same(call.iam[parameter])
    if withholds then
      expected[parameter] = match.named("user-to-user signalling", match.absent)
    elseif withholds == nil then
      expected[parameter] = match.optional(passed_on)
    else
      expected[parameter] = match.named("PICS item user_to_user_unless_armed", passed_on)
    end
  end
end

---The user-to-user indicators that turn a request down.
---@param request table The parameters of an IAM or FAR.
---@return table?
local function not_provided(request)
  local indicators = request.userToUserIndicators
  if not indicators and not request.userToUserInformation then
    return nil
  end
  local response = { type = "response" }
  for _, service in ipairs(USER_TO_USER_SERVICES) do
    local is_requested = indicators and indicators[service] ~= "noInformation"
    response[service] = is_requested and "notProvided" or "noInformation"
  end
  -- Information that came with an explicit request for service 1 needs no word of its own.
  if not request.userToUserInformation then
    response.discardedByNetwork = false
  elseif response.service1 == "noInformation" then
    response.discardedByNetwork = true
  end
  return match.named("user-to-user signalling", response)
end

---The answer to the IAM's user-to-user request, in a backward message.
---@param expected table
---@param context inbench.Context
---@param call inbench.History
---@param is_first boolean Whether the message is, or stands for, an ACM or CON.
function services.treat_user_to_user_response(expected, context, call, is_first)
  local response, withholds = not_provided(call.iam), services.withholds_user_to_user(context, call)
  if response and withholds then
    local is_due = is_first and not history.latest(call.sent, "userToUserIndicators")
    expected.userToUserIndicators = is_due and response or match.optional(response)
  elseif response and withholds == nil then
    expected.userToUserIndicators = nil
  end
end

---The REL for a call that cannot have a user-to-user service which is essential to it.
services.USER_TO_USER_REFUSAL = {
  causeIndicators =
    match.named("user-to-user signalling", patterns.cause(29, { diagnostics = match.present })),
}

---The REL that a call gets in place of being routed, if it cannot do without a service that is withheld.
---@param context inbench.Context
---@param call inbench.History
---@return table?
function services.user_to_user_release(context, call)
  for _, service in ipairs(USER_TO_USER_SERVICES) do
    local is_essential = tables.at(call.iam, "userToUserIndicators", service) == "essential"
    if is_essential and services.withholds_user_to_user(context, call) then
      return services.USER_TO_USER_REFUSAL
    end
  end
end

---The FRJ that answers a FAR for a user-to-user service that is withheld.
---@param far table
---@return table
function services.facility_reject(far)
  return { facilityIndicator = far.facilityIndicator, userToUserIndicators = not_provided(far) }
end

---The charged party identification in the IRS that answers an IDR.
---@param expected table
---@param context inbench.Context
---@param call inbench.History
---@param irs table As it came.
function services.treat_identification(expected, context, call, irs)
  local is_requested = tables.at(history.latest(call.received, "mcidRequestIndicators"), "requested")
  if not is_requested then
    expected.chargedPartyIdentification = same(irs.chargedPartyIdentification)
  elseif context.pics.charged_party_identification then
    expected.chargedPartyIdentification = match.named("PICS item charged_party_identification", match.present)
  else
    expected.chargedPartyIdentification = nil
  end
end

return services
