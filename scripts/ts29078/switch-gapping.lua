-- CallGap (§11.5).

local Call = require "ts29078.lib.call"
local calls = require "lib.calls"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

---Long enough for a case, and short enough that a case which fails does not hold up the next for long.
local GAP_SECONDS = 10
local NO_CALL, EVERY_CALL = -1, 0

---Sets up controls in a call of their own.
---@param t inbench.Test
---@param gaps table[] Each has a criterion and an interval, and may have duration, is_manual and treatment.
---@return inbench.CapCall
local function set_controls(t, gaps)
  local number = calls.number(t.service.number)
  local criteria = {
    service = { gapOnService = { serviceKey = t.service.service_key } },
    other = { gapOnService = { serviceKey = t.service.second_service_key } },
    number = { calledAddressValue = number },
    prefix = { calledAddressValue = tables.merge(number, { digits = number.digits:sub(1, -3) }) },
  }
  local call = Call.start(t)
  for _, gap in ipairs(gaps) do
    call.scf:invoke("callGap", {
      gapCriteria = { basicGapCriteria = criteria[gap[1]] },
      gapIndicators = { duration = gap.duration or GAP_SECONDS, gapInterval = gap[2] },
      controlType = gap.is_manual and "manuallyInitiated" or "sCPOverloaded",
      gapTreatment = gap.treatment,
    })
  end
  call:expect_dialogue()
  call.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
  call.scf:close()
  call.a:expect("REL")
  return call
end

---Makes another call, which is gapped if `tells` is nil.
---@param call inbench.CapCall
---@param tells? string|false Its cGEncountered.
local function call_again(call, tells)
  local t = call.t
  t.a:send("IAM", calls.plain_iam(t))
  call.a = t.a:current()
  if tells == nil then
    return call:expect_default_handling()
  end
  t.scf:expect("initialDP", { cGEncountered = tells })
  t.scf:invoke("releaseCall", { cause = Call.OWN_CAUSE })
  t.scf:close()
  call.a:expect("REL")
end

---Declares a purpose whose cases outlast their controls, so that the next case meets none.
---@param definition table
local function purpose_with_gaps(definition)
  local function run(t)
    local started = now()
    definition.run(t)
    sleep(math.max(0, started + GAP_SECONDS + t.lab.timers.tolerance - now()))
  end
  local fixed =
    { needs = { "callGap" }, requires = { "call_gap" }, clause = "11.5.2", alone = true, run = run }
  suite.of_switch(tables.merge(definition, fixed))
end

purpose_with_gaps {
  id = "SSF_GAP_01",
  title = "Which calls are gapped",
  checks = {
    "A gapped call does not trigger, and gets its default handling. One that passes a control says so.",
    "The criteria decide which control counts, and between equal ones the manual control does.",
  },
  variants = {
    { id = "gapped", gaps = { { "service", NO_CALL } } },
    { id = "passed", gaps = { { "service", EVERY_CALL } }, tells = "scpOverload" },
    {
      id = "removed",
      gaps = { { "service", NO_CALL }, { "service", NO_CALL, duration = 0 } },
      tells = false,
    },
    { id = "renewed", gaps = { { "service", NO_CALL }, { "service", EVERY_CALL } }, tells = "scpOverload" },
    { id = "other-service", gaps = { { "other", NO_CALL } }, tells = false },
    {
      id = "manual-first",
      gaps = { { "service", EVERY_CALL, is_manual = true }, { "service", NO_CALL } },
      tells = "manualCGencountered",
    },
    {
      id = "number-first",
      gaps = { { "number", EVERY_CALL }, { "service", NO_CALL, is_manual = true } },
      tells = "scpOverload",
    },
    {
      id = "longest-first",
      gaps = { { "number", EVERY_CALL }, { "prefix", NO_CALL, is_manual = true } },
      tells = "scpOverload",
    },
  },
  run = function(t)
    call_again(set_controls(t, t.variant.gaps), t.variant.tells)
  end,
}

purpose_with_gaps {
  id = "SSF_GAP_02",
  title = "The interval and the duration",
  checks = { "One call passes in each interval, and after the duration the control is gone." },
  run = function(t)
    local seconds, started = 4, now()
    local call = set_controls(t, { { "service", seconds * 1000 } })
    -- The first interval may run from the operation.
    sleep(seconds + t.lab.timers.tolerance)
    call_again(call, "scpOverload")
    call_again(call, nil)
    sleep(started + GAP_SECONDS + 1 + t.lab.timers.tolerance - now())
    call_again(call, false)
  end,
}

purpose_with_gaps {
  id = "SSF_GAP_03",
  title = "The treatment of a gapped call",
  checks = { "If its default handling is to release it, the REL has the cause that was given." },
  run = function(t)
    if not (t.pics.default_call_release and t.pics.release_cause) then
      t:skip("the lab's switch does not release a gapped call with the SCP's cause")
    end
    local congestion = 42
    set_controls(t, { { "service", NO_CALL, treatment = { releaseCause = congestion } } })
    t.a:send("IAM", calls.plain_iam(t))
    t.a:expect("REL", { causeIndicators = { value = congestion } })
  end,
}
