-- The cases that give each mapped field a second value, and send the parameters that the others lack. With
-- one value alone, a switch that always sends that value would pass.
--
-- What a lawful switch may refuse or change has a case of its own, under a PICS item.

local answers = require "ts102112.lib.answers"
local bearers = require "ts102112.lib.bearers"
local calls = require "lib.calls"
local forms = require "ts102112.lib.forms"
local tables = require "lib.tables"
local variants = require "ts102112.lib.variants"

local contrasts = {}

---What differs from the usual messages: a field with its new value, or `false` to leave it out. A function is
---given the usual value, and `t`.
---@alias inbench.Changes table<string, any>

---@class inbench.Contrast: inbench.Variant
---@field iam? inbench.Changes
---@field instruction? inbench.Changes Only fields that the usual instruction has are changed.
---@field backward? inbench.Changes For ACM, CPG, ANM and CON.
---@field is_plain? boolean The IAM starts from `calls.plain_iam`.
---@field dials_second? boolean It is for the lab's second number.
---@field second? inbench.Contrast What else differs in its second call.
---@field is_for_connect? boolean No other instruction has what it changes.

---Changes some fields of a parameter, or of each item if it is a list. One that is absent stays so.
---@param fields table
---@return function
local function with(fields)
  local function change(value)
    return value and (value[1] and tables.map(value, change) or tables.merge(value, fields))
  end
  return change
end

---The same for a number, which also takes its other form.
---@param fields table
---@return function
local function other_number(fields)
  local function change(number, t)
    if number[1] then
      return tables.map(number, function(item)
        return change(item, t)
      end)
    end
    return tables.merge(forms.other(t, number), fields)
  end
  return change
end

---@param key string Of a number in the lab file.
---@param fields? table
---@return function
local function destination(key, fields)
  return function(_, t)
    return { calls.number(t.lab.numbers[key], fields) }
  end
end

---@param fields table
---@return function
local function progress_with(fields)
  return function(elements)
    return elements and { { progressIndicator = tables.merge(elements[1].progressIndicator, fields) } }
  end
end

---The subaddresses in another order, of another type, and with other contents.
---@param elements table[]
---@return table[]
local function other_subaddresses(elements)
  return tables.join({
    { callingPartySubaddress = { type = "userSpecified", odd = true, address = { hex = "1230" } } },
    { calledPartySubaddress = { type = "userSpecified", odd = true, address = { hex = "456780" } } },
  }, { table.unpack(elements, 3) })
end

local REROUTED =
  { redirecting = "rerouted", originalReason = "userBusy", counter = 1, reason = "unconditional" }
local PRIVATE = with { plan = "private" }
local INCOMPLETE = with { incomplete = true }
local NOT_ISDN = { interworking = true, isupAllTheWay = false, isdnAccess = false }
local END_TO_END =
  { endToEndMethod = "passAlongAndSccp", endToEndInformation = true, sccpMethod = "connectionless" }
local ANY_KIND = { nature = "unknown", plan = "private" }

---A parameter that Q.763 does not have, with the instruction to pass it on.
---@param code integer
---@param contents string
---@return inbench.Changes
local function unknown_parameter(code, contents)
  local name = ("0x%02X"):format(code)
  local instruction = { parameter = code, passOnNotPossible = "discardParameter" }
  return { [name] = { hex = contents }, parameterCompatibilityInformation = { instruction } }
end

---@param access string
---@param identity integer
---@param code integer
---@return inbench.Changes
local function user_group(access, identity, code)
  return {
    optionalForwardCallIndicators = with { closedUserGroup = access },
    closedUserGroupInterlockCode = { networkIdentity = identity, code = code },
  }
end

---A treatment indicator, which only a switch with the service need know.
---@param item string
---@param value string
---@return function
local function if_supported(item, value)
  return function(_, t)
    return t.pics[item] and value
  end
end

---@param timer string Its number in IA5, in hex.
---@return table
local function timer_expiry(timer)
  return { value = 102, location = "transit", diagnostics = { hex = timer } }
end

---@param layer_1 table
---@return inbench.Bearer
local function data_bearer(layer_1)
  local capability = tables.merge(bearers.DIGITAL.userServiceInformation, layer_1)
  local elements = { { lowLayerCompatibility = capability } }
  return tables.merge(bearers.DIGITAL, { userServiceInformation = capability, accessTransport = elements })
end

---@type inbench.Contrast[]
local CONTRASTS = {
  {
    id = "other-values",
    title = "each number in its other form, and other indicators and causes",
    iam = {
      calledPartyNumber = with { internalRoutingNotAllowed = false },
      callingPartyNumber = other_number { presentation = "restricted", screening = "networkProvided" },
      callingPartysCategory = "ordinary",
      locationNumber = other_number {
        internalRoutingNotAllowed = false,
        presentation = "allowed",
        screening = "userProvidedVerifiedPassed",
      },
      originalCalledNumber = other_number { presentation = "allowed" },
      redirectingNumber = other_number { presentation = "restricted" },
      genericNumber = other_number { presentation = "restricted", screening = "networkProvided" },
      redirectionInformation = REROUTED,
      forwardCallIndicators = with { isupPreference = "preferred" },
      optionalForwardCallIndicators = { connectedLineIdentityRequest = false },
      ccss = false,
      accessTransport = other_subaddresses,
      transitNetworkSelection = with { plan = 6, digits = "262" },
      callingGeodeticLocation = with {
        presentation = "restricted",
        screening = "userProvidedVerifiedPassed",
        shape = "pointWithUncertainty",
        south = true,
        latitude = 3157000,
        longitude = 7047000,
        details = { hex = "1244" },
      },
    },
    instruction = {
      destinationRoutingAddress = destination("second_destination", { internalRoutingNotAllowed = true }),
      callingPartyNumber =
        other_number { presentation = "allowed", screening = "userProvidedVerifiedPassed" },
      callingPartysCategory = "dataCall",
      originalCalledPartyID = other_number { presentation = "restricted" },
      redirectingPartyID = other_number { presentation = "allowed" },
      genericNumbers = other_number { presentation = "restricted", screening = "networkProvided" },
      redirectionInformation = REROUTED,
      forwardCallIndicators = with { isupPreference = "preferred" },
      iSDNAccessRelatedInformation = other_subaddresses,
      carrier = { transitNetworkSelection = { plan = 6, digits = "228" } },
      serviceInteractionIndicatorsTwo = function(usual)
        local given = usual.forwardServiceInteractionInd
        local consent = {
          conferenceTreatmentIndicator = given.conferenceTreatmentIndicator and "accept",
          callDiversionTreatmentIndicator = given.callDiversionTreatmentIndicator and "allowed",
        }
        return { forwardServiceInteractionInd = consent }
      end,
    },
    backward = {
      backwardCallIndicators = with { calledPartysCategory = "payphone" },
      optionalBackwardCallIndicators = function(usual)
        return not usual and { callDiversionMayOccur = true } or usual
      end,
      accessTransport = progress_with { location = "publicRemote", description = "notEndToEndIsdn" },
    },
    causes = { a = timer_expiry "333232", b = { value = 16, location = "user" } },
    second = {
      answer = false,
      iam = {
        callingPartysCategory = "operatorEnglish",
        callingGeodeticLocation = with { shape = "pointWithUncertainty", details = { hex = "0a11" } },
      },
    },
  },
  {
    id = "not-ISDN",
    title = "both parties are beyond an interworking point",
    bearer = { transmissionMediumRequirement = "audio3k1" },
    iam = {
      forwardCallIndicators = with(tables.merge(NOT_ISDN, { isupPreference = "notRequired" })),
      accessTransport = false,
      ccss = false,
    },
    instruction = { forwardCallIndicators = with(NOT_ISDN) },
    backward = {
      backwardCallIndicators = with(tables.merge(NOT_ISDN, { calledPartysStatus = "noIndication" })),
      optionalBackwardCallIndicators = { inbandInformation = true },
      accessTransport = false,
    },
    causes = { a = { value = 127, location = "beyondInterworking" }, b = timer_expiry "333038" },
  },
  {
    id = "few-parameters",
    title = "the IAM has only a calling number besides what it must have",
    bearer = { transmissionMediumRequirement = "speech" },
    is_plain = true,
    causes = { a = timer_expiry "333033", b = timer_expiry "333130" },
  },
  {
    id = "no-calling-number",
    title = "the IAM has no optional parameter",
    requires = { "no_calling_number" },
    -- Nothing in its messages tells this case from another.
    alone = true,
    bearer = { transmissionMediumRequirement = "speech" },
    is_plain = true,
    iam = { callingPartyNumber = false },
  },
  {
    id = "second-number",
    title = "the caller dials the other number that triggers",
    requires = { "second_trigger" },
    dials_second = true,
  },
  {
    id = "overlap",
    title = "the called number ends in a SAM",
    requires = { "overlap" },
    overlap = true,
    is_plain = true,
    second = { digits_in_sam = 5 },
  },
  {
    id = "other-form",
    title = "the destination is given in its other form, national or international",
    requires = { "destination_other_form" },
    is_for_connect = true,
    instruction = { destinationRoutingAddress = destination "destination_other_form" },
  },
  {
    id = "called-kind",
    title = "the called number has an unknown nature and a private plan",
    requires = { "any_called_number" },
    iam = { calledPartyNumber = with(ANY_KIND) },
    instruction = { destinationRoutingAddress = destination("destination", ANY_KIND) },
  },
  {
    id = "private-plan",
    title = "the other numbers have a private numbering plan",
    requires = { "private_numbers" },
    iam = {
      callingPartyNumber = PRIVATE,
      locationNumber = PRIVATE,
      originalCalledNumber = PRIVATE,
      redirectingNumber = PRIVATE,
      genericNumber = PRIVATE,
    },
    instruction = {
      callingPartyNumber = PRIVATE,
      originalCalledPartyID = PRIVATE,
      redirectingPartyID = PRIVATE,
      genericNumbers = PRIVATE,
    },
  },
  {
    id = "incomplete",
    title = "the calling and generic numbers are marked incomplete",
    requires = { "incomplete_numbers" },
    iam = { callingPartyNumber = INCOMPLETE, genericNumber = INCOMPLETE },
    instruction = { callingPartyNumber = INCOMPLETE, genericNumbers = INCOMPLETE },
  },
  {
    id = "international",
    title = "the call comes from abroad",
    requires = { "international_calls" },
    iam = { forwardCallIndicators = with { international = true } },
    instruction = { forwardCallIndicators = with { international = true } },
  },
  {
    id = "end-to-end",
    title = "end-to-end signalling is on offer",
    requires = { "end_to_end_signalling" },
    iam = { forwardCallIndicators = with(END_TO_END) },
    instruction = { forwardCallIndicators = with(END_TO_END) },
    backward = { backwardCallIndicators = with(END_TO_END) },
  },
  {
    id = "national-use",
    title = "bits and codings for national use are set",
    requires = { "national_use" },
    bearer = tables.merge(bearers.SPEECH, {
      userTeleserviceInformation = { codingStandard = "national", characteristics = "telephony" },
    }),
    iam = {
      forwardCallIndicators = with { nationalUse = 4 },
      transitNetworkSelection = with { type = "itu" },
    },
    instruction = {
      forwardCallIndicators = with { nationalUse = 8 },
      carrier = { transitNetworkSelection = { type = "itu", plan = 3, digits = "1024" } },
    },
    backward = {
      backwardCallIndicators = with { holding = true },
      optionalBackwardCallIndicators = function(usual)
        return tables.merge(usual, { nationalUse = 2 })
      end,
      eventInformation = with { presentationRestricted = true },
      accessTransport = progress_with { codingStandard = "national" },
    },
    causes = {
      a = { value = 16, location = "user", codingStandard = "national" },
      b = { value = 31, location = "user", codingStandard = "national" },
    },
    second = { answer = false },
  },
  {
    id = "user-group",
    title = "a closed user group, with outgoing access and without",
    requires = { "closed_user_group" },
    iam = user_group("outgoingAccessAllowed", 0x0049, 0x1234),
    second = { iam = user_group("outgoingAccessNotAllowed", 0x9262, 0x0007) },
  },
  {
    id = "unknown-parameter",
    title = "a parameter that Q.763 does not have is to be passed on",
    requires = { "unknown_parameters" },
    iam = unknown_parameter(0xB3, "c0ffee"),
    backward = unknown_parameter(0xB7, "01"),
    second = {
      answer = false,
      iam = unknown_parameter(0xB3, "00"),
      backward = unknown_parameter(0xB7, "fedc"),
    },
  },
  {
    id = "further-parameters",
    title = "the messages have parameters that annex C does not name",
    requires = { "further_parameters" },
    iam = {
      genericDigits = { { type = "accountCode", digits = "4711" } },
      genericNotificationIndicator = { "conferenceEstablished" },
      displayInformation = { hex = "280141" },
      collectCallRequest = "requested",
      callOfferingTreatmentIndicators = "allowed",
      callDiversionTreatmentIndicators = if_supported("diversion", "notAllowed"),
      conferenceTreatmentIndicators = if_supported("conference", "reject"),
    },
    backward = {
      accessDeliveryInformation = "setupGenerated",
      genericNotificationIndicator = { "callIsAWaitingCall" },
    },
    second = {
      answer = false,
      iam = {
        genericDigits = { { type = "authorisationCode", encoding = "ia5", digits = "815" } },
        genericNotificationIndicator = { "remoteHold" },
        displayInformation = { hex = "28024243" },
        callOfferingTreatmentIndicators = "notAllowed",
        callDiversionTreatmentIndicators = if_supported("diversion", "allowed"),
        conferenceTreatmentIndicators = if_supported("conference", "accept"),
      },
      backward = {
        accessDeliveryInformation = "noSetupGenerated",
        genericNotificationIndicator = { "remoteHold" },
      },
    },
  },
  {
    id = "rate-adaption",
    title = "a data call that fills every octet of its bearer capability",
    requires = { "unrestricted_digital" },
    bearer = data_bearer {
      asynchronous = true,
      inbandNegotiation = true,
      userRate = "bps9600",
      intermediateRate = "bps16000",
      flowControlOnTx = true,
      flowControlOnRx = true,
      stopBits = "one",
      dataBits = "eight",
      parity = "none",
      fullDuplex = true,
      modemType = "v32",
      layer2Protocol = "x25",
      layer3Protocol = "x25",
    },
    second = {
      bearer = data_bearer {
        userRate = "bps2400",
        intermediateRate = "bps8000",
        independentClockOnTx = true,
        independentClockOnRx = true,
        stopBits = "two",
        dataBits = "seven",
        parity = "even",
        modemType = "v22bis",
        layer2Protocol = "q921",
        layer3Protocol = "q931",
      },
    },
  },
  {
    id = "other-fallback",
    title = "a video call that can fall back to 3.1 kHz audio",
    requires = { "fallback" },
    bearer = {
      transmissionMediumRequirement = "preferred64k",
      transmissionMediumRequirementPrime = "audio3k1",
      userServiceInformation = { transferCapability = "audio3k1", layer1Protocol = "g711ALaw" },
      userServiceInformationPrime = { transferCapability = "unrestrictedDigital", layer1Protocol = "h223" },
      userTeleserviceInformation = { characteristics = "videotelephony" },
    },
  },
}

---The bearers of several circuits. Each case has the trunks to itself, as the bench seizes only the first.
---@type inbench.Variant[]
contrasts.MULTIRATE = tables.map({ "2x64k", "384k", "1536k", "1920k" }, function(rate)
  return {
    id = rate,
    title = rate:gsub("k", " kbit/s unrestricted"):gsub("x", " x "),
    requires = { "unrestricted_digital", "multirate" },
    alone = true,
    bearer = {
      transmissionMediumRequirement = "unrestricted" .. rate,
      userServiceInformation = { transferCapability = "unrestrictedDigital", transferRate = "rate" .. rate },
    },
  }
end)

---The cases of a purpose that routes with this operation. The first two calls of each change what the
---exchanges send, and replace nothing. A third changes only the instruction.
---@param t inbench.Test
---@param operation "continue"|"continueWithArgument"|"connect"
---@return inbench.Contrast[]
function contrasts.cases(t, operation)
  return tables.map(tables.join(CONTRASTS, { contrasts.MULTIRATE[2] }), function(contrast)
    if contrast.is_for_connect then
      local is_unknown = not t.lab.numbers.destination_other_form
      local skipped = is_unknown and "the lab has no numbers.country_code" or nil
      return operation == "connect" and tables.merge(contrast, { skipped = skipped }) or nil
    end
    local also = { tables.merge(variants.OTHER_ENDING, contrast.second) }
    if contrast.instruction and operation ~= "continue" then
      also[2] = { iam = false, replaces_nothing = false, bearer = bearers.SPEECH }
    end
    if contrast.backward then
      also[#also + 1] = { answer = "CON" }
    end
    if contrast.second and contrast.second.backward then
      also[#also + 1] = tables.merge(contrast.second, { answer = "CON" })
    end
    return tables.merge(contrast, { replaces_nothing = true, also = also })
  end)
end

---@param t inbench.Test
---@param usual table
---@param changes? inbench.Changes
---@return table
local function changed(t, usual, changes)
  local message = tables.merge(usual)
  for key, change in pairs(changes or {}) do
    if type(change) == "function" then
      change = change(usual[key], t)
    end
    message[key] = change or nil
  end
  return message
end

---An IAM with a parameter for each row of annex C, as the plan changes it.
---@param t inbench.Test
---@param plan inbench.Contrast
---@param more? table
---@return table
function contrasts.iam(t, plan, more)
  local usual = (plan.is_plain and calls.plain_iam or calls.full_iam)(t, plan.bearer, more)
  if plan.dials_second then
    usual.calledPartyNumber = calls.number(t.service.second_number)
  end
  return changed(t, usual, plan.iam)
end

---As `call:trigger`, for a plan that may dial the lab's second number.
---@param call inbench.Call
---@param iam table
---@param rule? fun(context: inbench.Context, iam: table): table, string[]
function contrasts.trigger(call, iam, rule)
  local service = call.t.service
  call:dial(iam)
  call:expect_trigger(call.plan.dials_second and service.second_service_key or service.service_key, rule)
end

---An instruction that replaces nothing, or all that annex C lets it, as the plan changes it.
---@param t inbench.Test
---@param plan inbench.Contrast
---@param operation "connect"|"continueWithArgument"
---@return table
function contrasts.instruction(t, plan, operation)
  if plan.replaces_nothing then
    return operation == "connect" and calls.connect(t) or {}
  end
  local usual, changes = calls.full_instruction(t, operation, plan.bearer), {}
  for field in pairs(usual) do
    changes[field] = (plan.instruction or {})[field]
  end
  return changed(t, usual, changes)
end

---The destination's messages, as the plan changes them.
---@param t inbench.Test
---@param plan inbench.Contrast
---@return inbench.Message[]
function contrasts.answers(t, plan)
  return tables.map(answers.of(plan), function(message)
    return { name = message.name, value = changed(t, message.value, plan.backward) }
  end)
end

---For the purposes of a service: its numbers in their other form, with other indicators.
---@type inbench.Variant
contrasts.OTHER_NUMBERS = {
  id = "other-numbers",
  title = "the numbers have their other form, and other indicators",
  other_numbers = true,
  also = {
    { answer = "CON" },
    { numbering_plan = "private", only_if = "private_numbers" },
    { numbering_plan = "private", only_if = "private_numbers", answer = "CON" },
  },
}

---One of the case's own numbers. In `OTHER_NUMBERS` it has its other form, and the `other` fields too.
---@param t inbench.Test
---@param plan inbench.Plan
---@param role string
---@param fields? table
---@param other? table
---@return table
function contrasts.number(t, plan, role, fields, other)
  if not plan.other_numbers then
    return calls.own_number(t, role, fields)
  end
  local number = forms.other(t, calls.own_number(t, role, fields))
  return tables.merge(number, other, { plan = plan.numbering_plan })
end

return contrasts
