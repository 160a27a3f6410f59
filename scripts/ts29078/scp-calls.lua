-- What an SCP sends in whole calls, and how it takes errors. The purposes hold for any service.

local Ssf = require "ts29078.lib.gsm_ssf"
local suite = require "ts29078.lib.suite"
local tables = require "lib.tables"

local NORMAL, USER_BUSY, NO_ANSWER = 16, 17, 19

---What the parties do. Each step is an event in the originating and the terminating model, its leg, and the
---cause if it ends that leg.
local ANSWER = { "oAnswer", "tAnswer", 2 }
local STORIES = {
  { id = "caller-clears", ANSWER, { "oDisconnect", "tDisconnect", 1, NORMAL } },
  { id = "called-clears", ANSWER, { "oDisconnect", "tDisconnect", 2, NORMAL } },
  { id = "busy", { "oCalledPartyBusy", "tBusy", 2, USER_BUSY } },
  { id = "no-answer", { "oNoAnswer", "tNoAnswer", 2, NO_ANSWER } },
  { id = "abandon", { "oAbandon", "tAbandon", 1, NORMAL } },
}

local CALLS = {}
for _, service in ipairs(Ssf.SERVICES) do
  for _, story in ipairs(STORIES) do
    CALLS[#CALLS + 1] = { id = service.id .. "-" .. story.id, service = service, story = story }
  end
end

local CHECKS = {
  "Each request gets an instruction within the longest Tssf, or the dialogue is given up in the proper way.",
  "Each operation comes in a state that takes it, with a control relationship where it needs one.",
  "Events are armed in the call's own model, on a leg that can have them.",
  "Errors and rejects come in a TC-END.",
}

---@param t inbench.Test
---@param trigger? string
local function play(t, trigger)
  local ssf = Ssf.trigger(t, Ssf.initial_dp(t, t.variant.service, trigger))
  ssf:serve()
  for _, step in ipairs(t.variant.story) do
    if ssf.watch.is_released then
      break
    end
    ssf:meet(step[ssf.watch.is_terminating and 2 or 1], step[3], step[4])
    if step == ANSWER then
      ssf:report_periods(true)
      ssf:serve()
    end
  end
end

suite.of_scp {
  id = "SCF_CALL_01",
  title = "The instructions for a call at the lab's trigger",
  clause = "11, 14.1.2.1.2, 14.1.2.2.1",
  checks = CHECKS,
  variants = CALLS,
  run = function(t)
    play(t)
  end,
}

suite.of_scp {
  id = "SCF_CALL_02",
  title = "The instructions for a call that triggers in the terminating model",
  clause = "11.27.1, table 11-2",
  checks = CHECKS,
  variants = tables.map({ "termAttemptAuthorized", "tBusy", "tNoAnswer" }, function(trigger)
    -- These two became triggers in phase 3.
    local needs = trigger ~= "termAttemptAuthorized" and { "continueWithArgument" } or nil
    return { id = trigger, needs = needs, service = Ssf.SERVICES[1], story = STORIES[1] }
  end),
  run = function(t)
    play(t, t.variant.id)
  end,
}

suite.of_scp {
  id = "SCF_ERROR_01",
  title = "An InitialDP for a service that the SCP may not have",
  clause = "10.1.5.1.1, 14.1.2.2.1",
  checks = { "It gets an instruction, an abort, or an error in a TC-END." },
  run = function(t)
    local ssf = Ssf.trigger(t, tables.merge(Ssf.initial_dp(t), { serviceKey = 2147483646 }))
    ssf:serve()
  end,
}

suite.of_scp {
  id = "SCF_ERROR_02",
  title = "The switch refuses an operation",
  clause = "10.1.10, 14.1.1.4.1, 14.1.2.2.2",
  checks = { "The SCP takes the error, and does not reject it. It may go on, end or abort." },
  run = function(t)
    local ssf = Ssf.find(t, "waits for the outcome of an operation", Ssf.can_refuse)
    ssf.port:return_error("taskRefused", "generic")
    ssf.watch.is_lost = true
    repeat
      local name = ssf:take(t.lab.timers.quiet)
      t:check("what follows the error", name, match.optional(match.none_of("reject")))
    until not name
  end,
}
