-- The error procedures of clause 10.

local Call = require "ts29078.lib.call"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

local PARAMETERS = { systemFailure = "unavailableResources", taskRefused = "generic" }
local ERRORS = {
  "missingCustomerRecord",
  "missingParameter",
  "parameterOutOfRange",
  "systemFailure",
  "taskRefused",
  "unexpectedComponentSequence",
  "unexpectedDataValue",
  "unexpectedParameter",
}

suite.of_switch {
  id = "SSF_ERROR_01",
  title = "The SCP answers InitialDP with an error",
  clause = "10.1.5.2, 10.1.6.3, 10.1.12.3",
  checks = { "The call gets its default handling." },
  variants = tables.map(ERRORS, function(name)
    -- Phase 1 has neither ResetTimer nor this error.
    return { id = name, needs = name == "parameterOutOfRange" and { "resetTimer" } or nil }
  end),
  run = function(t)
    local call = Call.start(t)
    call.scf:return_error(t.variant.id, PARAMETERS[t.variant.id])
    call.scf:close()
    call:expect_default_handling()
  end,
}

---A value outside its type may be caught by the decoder, which rejects it (§10.1).
local FAULTS = {
  {
    id = "unknownLegID",
    needs = { "callInformationRequest" },
    requires = { "charging" },
    operation = "callInformationRequest",
    argument = { requestedInformationTypeList = { "releaseCause" }, legID = Call.leg(9) },
    error = "unknownLegID",
  },
  {
    id = "unknownCSID",
    needs = { "resetTimer.callSegmentID" },
    operation = "resetTimer",
    argument = { timervalue = 20, callSegmentID = 9 },
    error = "unknownCSID",
  },
  {
    id = "parameterOutOfRange",
    needs = { "applyCharging" },
    requires = { "charging" },
    operation = "applyCharging",
    argument = Call.period({ hex = "00" }),
    error = match.one_of("parameterOutOfRange", "unexpectedDataValue"),
    may_reject = true,
  },
  {
    id = "unexpectedDataValue",
    title = "a destination that is no number",
    operation = "connect",
    argument = { destinationRoutingAddress = { { hex = "83" } } },
    error = match.one_of("unexpectedDataValue", "parameterOutOfRange"),
    may_reject = true,
  },
  {
    id = "missingParameter",
    title = "a Connect with no destination",
    operation = "connect",
    argument = { hex = "3000" },
    error = "missingParameter",
    may_reject = true,
  },
}

suite.of_switch {
  id = "SSF_ERROR_02",
  title = "An operation with a faulty argument",
  clause = "10.1.6.2, 10.1.7, 10.1.13, 10.1.15, 10.1.16",
  checks = { "It gets its error, or a reject if the decoder can tell. The call goes on waiting." },
  variants = FAULTS,
  run = function(t)
    local call, fault = Call.start(t), t.variant
    call.scf:invoke(fault.operation, fault.argument)
    if fault.may_reject and call.scf:peek() == "reject" then
      call.scf:expect("reject", { operation = fault.operation, problem = "mistypedParameter" })
    else
      call:expect_error(fault.operation, fault.error)
    end
    call:expect_waiting()
  end,
}
