-- How an SCP uses TCAP and SCCP (clause 14). The purposes hold for any service.

local Ssf = require "ts29078.lib.gsm_ssf"
local mobile = require "lib.mobile"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"
local tcap = require "ts29078.lib.tcap"

local IMSI = "262019876543210"
local GPRS_REFERENCE = "0.4.0.0.1.1.5.2"
local GPRS_CONTEXT = "0.4.0.0.1.21.3.50"
local OWN_REFERENCE = 4711

---@param port inbench.Port
---@param problem any
---@param is_found_by_tcap? boolean TCAP itself rejects it then, and the SCP is free in what it does next.
local function expect_reject_in_end(port, problem, is_found_by_tcap)
  while port:peek() and not match.test(port:peek(), match.one_of("reject", "error", "end", "abort")) do
    port:expect((port:peek()))
  end
  if is_found_by_tcap and port:peek() == "abort" then
    port:expect("abort", { by = "user" })
  elseif is_found_by_tcap then
    port:expect("reject", { problem = problem })
    while port:peek(0) do
      port:expect((port:peek(0)))
    end
  else
    port:expect("reject", { problem = problem })
    port:expect("end", nil, { within = 0 })
  end
end

---@param t inbench.Test
---@return string name What has come first.
local function expect_answer(t)
  local name = t.ssf:peek() or t:fail("the SCP did not answer")
  t:check("the first answer", name, match.none_of("abort", "reject"))
  return name
end

suite.of_scp {
  id = "SCF_TC_01",
  title = "The first answer",
  clause = "14.1.1.3.6, 14.1.1.3.7, 14.2.2.1.2, with ITU-T Q.773",
  checks = {
    "It accepts the context, is in sequence, and comes from an address that can be routed to.",
    "The Begin may leave out protocol-version, and may have user information.",
  },
  variants = {
    { id = "plain", portion = {} },
    { id = "no-version", title = "with no protocol-version", portion = { protocol_version = false } },
    {
      id = "user-information",
      requires = { "foreign_information" },
      portion = { user_information = tcap.UNKNOWN_INFORMATION },
    },
  },
  run = function(t)
    local ssf = Ssf.trigger(t, Ssf.initial_dp(t))
    ssf.port:set_portion(t.variant.portion)
    expect_answer(t)
    local sent = { class = 1, calling = tcap.routable(rawget(t.lab.ssp, "global_title")) }
    t:check("its message", ssf.port:latest().message, sent)
    ssf:serve()
  end,
}

suite.of_scp {
  id = "SCF_TC_02",
  title = "A Begin in an unknown context",
  clause = "14.1.1.3.1",
  checks = { "The SCP aborts it as its user." },
  run = function(t)
    t.ssf:begin { context = tcap.UNKNOWN_CONTEXT }
    t.ssf:queue(tcap.invoke("initialDP", Ssf.initial_dp(t)))
    t.ssf:expect("abort", { by = "user" })
  end,
}

local ASSIST_REQUEST = { correlationID = { digits = "1234" }, iPSSPCapabilities = {} }

suite.of_scp {
  id = "SCF_TC_03",
  title = "A Begin whose operation the SCP must reject",
  clause = "14.1.1.4.1, 14.1.2.2.1",
  checks = { "The reject has the right problem, and comes in a TC-END." },
  variants = {
    { id = "unknown-operation", component = tcap.UNKNOWN_OPERATION },
    { id = "own-operation", title = "one that the SCP invokes", component = tcap.invoke("continue") },
    {
      id = "assist",
      title = "AssistRequestInstructions in the context of calls",
      needs = { "assistRequestInstructions" },
      component = tcap.invoke("assistRequestInstructions", ASSIST_REQUEST),
    },
    {
      id = "short-message",
      title = "InitialDPSMS in the context of calls",
      needs = { "initialDPSMS" },
      component = tcap.invoke("initialDPSMS", { serviceKey = 1 }),
    },
    { id = "mistyped", component = tcap.invoke("initialDP", tcap.MISTYPED), problem = "mistypedParameter" },
  },
  run = function(t)
    t.ssf:begin()
    t.ssf:queue(t.variant.component)
    t.ssf:expect("reject", { problem = t.variant.problem or "unrecognizedOperation" })
    t.ssf:expect("end", nil, { within = 0 })
  end,
}

local EVENT = { eventTypeBCSM = "oAnswer", miscCallInfo = { messageType = "notification" } }

suite.of_scp {
  id = "SCF_TC_04",
  title = "A later component that the SCP must reject",
  clause = "14.1.1.4.1, 14.1.2.2.1",
  checks = {
    "The reject has the right problem, and comes in a TC-END.",
    "Where TCAP itself finds the fault, the SCP may also go on or abort.",
  },
  variants = {
    { id = "unknown-operation", component = tcap.UNKNOWN_OPERATION, problem = "unrecognizedOperation" },
    {
      id = "mistyped",
      component = tcap.invoke("eventReportBCSM", tcap.MISTYPED),
      problem = "mistypedParameter",
    },
    {
      id = "linked",
      title = "an operation that is linked to nothing",
      component = tcap.linked_to_nothing("eventReportBCSM", EVENT),
      problem = match.one_of("unrecognizedLinkedID", "linkedResponseUnexpected", "unexpectedLinkedOperation"),
      is_found_by_tcap = true,
    },
  },
  run = function(t)
    local ssf = Ssf.find(t, "keeps a dialogue open", function(name)
      return name == "requestReportBCSMEvent" or name == "applyCharging" or name == "connectToResource"
    end)
    ssf.port:queue(t.variant.component)
    expect_reject_in_end(ssf.port, t.variant.problem, t.variant.is_found_by_tcap)
  end,
}

suite.of_scp {
  id = "SCF_TC_05",
  title = "A result that is not the last, or has the wrong type",
  clause = "14.1.1.4.1, 14.1.2.2.1",
  checks = { "It is rejected as mistyped, in a TC-END." },
  needs = { "promptAndCollectUserInformation" },
  variants = {
    { id = "not-last", kind = "returnResultNotLast", value = { digitsResponse = { digits = "1" } } },
    { id = "mistyped", kind = "returnResultLast", value = tcap.MISTYPED },
  },
  run = function(t)
    local ssf, operation = Ssf.find(t, "prompts the caller", function(name)
      return name == "promptAndCollectUserInformation"
    end)
    local result = { operationCode = operation, parameter = t.variant.value }
    ssf.port:queue { [t.variant.kind] = { invokeID = ssf.port:latest().peer_invoke_id, result = result } }
    expect_reject_in_end(ssf.port, "mistypedParameter")
  end,
}

suite.of_scp {
  id = "SCF_TC_06",
  title = "A short message",
  clause = "12, 14.1.2.1.4, 14.1.2.2.3",
  checks = { "It gets an instruction for short messages, or an error in a TC-END." },
  needs = { "initialDPSMS" },
  requires = { "scp_short_messages" },
  run = function(t)
    t.ssf:invoke("initialDPSMS", {
      serviceKey = t.service.service_key,
      eventTypeSMS = "sms-CollectedInfo",
      destinationSubscriberNumber = t.service.number,
      callingPartyNumber = t.lab.numbers.calling,
      iMSI = IMSI,
      sMSCAddress = mobile.service_centre,
    })
    for _, name in ipairs { "requestReportSMSEvent", "furnishChargingInformationSMS", "resetTimerSMS" } do
      t.ssf:allow(name)
    end
    local name = expect_answer(t)
    t:check("the instruction", name, match.one_of("continueSMS", "connectSMS", "releaseSMS", "error"))
    t.ssf:expect(name)
    if name == "error" then
      t.ssf:expect("end", nil, { within = 0 })
    end
  end,
}

---@param numbers table
---@return table[] user_information
local function reference(numbers)
  return { { ["direct-reference"] = GPRS_REFERENCE, ["single-ASN1-type"] = numbers } }
end

---@param definition table
local function purpose_with_gprs(definition)
  suite.of_scp(tables.merge({ needs = { "initialDPGPRS" }, requires = { "scp_gprs" } }, definition))
end

purpose_with_gprs {
  id = "SCF_TC_07",
  title = "The GPRS reference number",
  clause = "14.1.4.1.2, 14.1.4.1.3",
  checks = { "A first TC-CONTINUE gives back the gprsSSF's number, with the SCP's own." },
  run = function(t)
    t.ssf:invoke("initialDPGPRS", {
      serviceKey = t.service.service_key,
      gPRSEventType = "attach",
      mSISDN = t.lab.numbers.calling,
      iMSI = IMSI,
      timeAndTimeZone = "2030-01-01T12:00:00+00:00",
    })
    t.ssf:set_portion { user_information = reference { originationReference = OWN_REFERENCE } }
    local name, info = expect_answer(t), t.ssf:info()
    if name == "error" then
      t.ssf:expect("error")
      return t.ssf:expect("end", nil, { within = 0 })
    end
    local numbers = { destinationReference = OWN_REFERENCE, originationReference = match.present }
    t:check("the first answer", t.ssf:latest().message, { type = "TC-CONTINUE" })
    t:check("its dialogue portion", info, { user_information = reference(numbers) })
    while t.ssf:peek(t.lab.timers.quiet) do
      t.ssf:expect((t.ssf:peek()))
    end
  end,
}

purpose_with_gprs {
  id = "SCF_TC_08",
  title = "A GPRS reference number that the SCP has not given",
  clause = "5.7, 14.1.4.1.2",
  checks = { "The SCP aborts the dialogue. If it gives a reason, that is invalid-reference." },
  run = function(t)
    t.ssf:begin { context = GPRS_CONTEXT }
    local numbers = { destinationReference = 2147483646, originationReference = OWN_REFERENCE }
    t.ssf:set_portion { user_information = reference(numbers) }
    t.ssf:invoke("entityReleasedGPRS", { gPRSCause = 36 })
    t.ssf:expect("abort", { by = "user", user_reason = match.optional("invalid-reference") })
  end,
}

suite.of_scp {
  id = "SCF_TC_09",
  title = "An error that the SCP must reject",
  clause = "14.1.1.4.1, 14.1.2.2.1",
  checks = { "The reject has the right problem, and comes in a TC-END." },
  variants = {
    { id = "unknown", code = { localValue = 120 }, problem = "unrecognizedError" },
    {
      id = "unexpected",
      title = "one that the operation does not have",
      code = "missingCustomerRecord",
      problem = match.one_of("unexpectedError", "unrecognizedError"),
    },
    { id = "mistyped", code = "taskRefused", parameter = tcap.MISTYPED, problem = "mistypedParameter" },
  },
  run = function(t)
    local ssf = Ssf.find(t, "waits for the outcome of an operation", Ssf.can_refuse)
    local id = ssf.port:latest().peer_invoke_id
    ssf.port:queue {
      returnError = { invokeID = id, errorCode = t.variant.code, parameter = t.variant.parameter },
    }
    expect_reject_in_end(ssf.port, t.variant.problem)
  end,
}
