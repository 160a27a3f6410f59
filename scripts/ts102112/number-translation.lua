-- Number translation: N_01 to N_07 and NU_01 of each group.

local bearers = require "ts102112.lib.bearers"
local calls = require "lib.calls"
local contrasts = require "ts102112.lib.contrasts"
local events = require "ts102112.lib.events"
local mapping = require "ts102112.lib.mapping"
local steps = require "ts102112.lib.steps"
local suite = require "ts102112.lib.suite"
local tables = require "lib.tables"
local transit = require "ts102112.lib.mapping_transit"
local variants = require "ts102112.lib.variants"

local CHECKS = suite.CHECKS

---The tables of N_03 and N_04 have the calling party subaddress in INAP's InitialDP too.
---@param t inbench.Test
---@param iam table
---@return table, string[]
local function initial_dp_with_subaddress(t, iam)
  return mapping.initial_dp(t, iam, true)
end

---The cases of a purpose in which the SCF clears the call.
---@param t inbench.Test
---@param more? inbench.Variant[]
---@return inbench.Variant[]
local function cleared_by_scf(t, more)
  local list = variants.first_also(tables.join(bearers.of_annex(t), more), { answer = "CON" })
  return variants.each_with({ cleared_by = "scf" }, list)
end

suite.purpose {
  ids = { "GG_N_01", "IG_N_01", "II_N_01" },
  title = "Continue routes the call to the dialled number",
  checks = {
    CHECKS.initial_dp,
    "After Continue, the IAM to b has every parameter of the IAM from a, and the elements of the access "
      .. "transport in their order.",
    CHECKS.backward,
    CHECKS.release,
    CHECKS.contrasts,
  },
  variants = function(t)
    return tables.join(variants.of_annex_c(t, { other_indicators = true }), contrasts.cases(t, "continue"))
  end,
  run = function(t)
    for call in steps.calls(t) do
      local numbers = call.plan.other_indicators and calls.numbers_with_other_indicators(t) or nil
      contrasts.trigger(call, contrasts.iam(t, call.plan, numbers), mapping.initial_dp)
      call:route("continue")
      call:answer(contrasts.answers(t, call.plan))
      call:release()
    end
  end,
}

suite.purpose {
  ids = { "GG_N_02", "IG_N_02", "II_N_02" },
  title = "ContinueWithArgument changes the IAM, but not where it goes",
  checks = {
    CHECKS.initial_dp,
    "Each field of ContinueWithArgument replaces its parameter in the IAM to b, and the others are "
      .. "passed on.",
    "The forward indicators of serviceInteractionIndicatorsTwo are in that IAM.",
    CHECKS.backward,
    CHECKS.release,
    CHECKS.contrasts,
  },
  requires = { "continue_with_argument" },
  needs = { continueWithArgument = true },
  variants = function(t)
    local usual = variants.of_annex_c(t, { replaces_nothing = true })
    return tables.join(usual, contrasts.cases(t, "continueWithArgument"))
  end,
  run = function(t)
    for call in steps.calls(t) do
      contrasts.trigger(call, contrasts.iam(t, call.plan), mapping.initial_dp)
      call:route("continueWithArgument", contrasts.instruction(t, call.plan, "continueWithArgument"))
      call:answer(contrasts.answers(t, call.plan))
      call:release()
    end
  end,
}

suite.purpose {
  ids = { "GG_N_03", "IG_N_03", "II_N_03" },
  title = "Connect routes the call to the translated number",
  checks =
    { CHECKS.initial_dp, CHECKS.connect, CHECKS.own_acm, CHECKS.backward, CHECKS.release, CHECKS.contrasts },
  variants = function(t)
    return tables.join(variants.of_annex_c(t, { replaces_nothing = true }), contrasts.cases(t, "connect"))
  end,
  run = function(t)
    for call in steps.calls(t) do
      contrasts.trigger(call, contrasts.iam(t, call.plan), initial_dp_with_subaddress)
      call:route("connect", contrasts.instruction(t, call.plan, "connect"))
      call:answer(contrasts.answers(t, call.plan))
      call:release()
    end
  end,
}

suite.purpose {
  ids = { "GG_N_04", "IG_N_04", "II_N_04" },
  title = "The translated number triggers a second query",
  checks = {
    CHECKS.initial_dp,
    "The second InitialDP has the second service key, and the parameters as the first Connect left them.",
    "The IAM to b has the fields of both Connects, the second before the first. In one call the first "
      .. "replaces all that annex C lets it, and in another the second.",
    CHECKS.own_acm,
    CHECKS.backward,
    CHECKS.release,
  },
  not_observed = { "The trunk between the two switches, if there are two." },
  requires = { "second_trigger" },
  variants = function(t)
    return variants.of_annex_c(t, { second_replaces = true })
  end,
  run = function(t)
    for call in steps.calls(t) do
      call:trigger(calls.full_iam(t, call.plan.bearer), initial_dp_with_subaddress)
      local first = calls.full_instruction(t, "connect", call.plan.bearer)
      local second = calls.connect(t, {
        callingPartysCategory = "testCall",
        serviceInteractionIndicatorsTwo = first.serviceInteractionIndicatorsTwo,
      })
      if call.plan.second_replaces then
        first, second = {}, first
      end
      first.destinationRoutingAddress = { t.service.second_number }
      call.history.iam = mapping.instructed(call.history.iam, call:invoke("connect", first))
      call:close()

      call:expect_trigger(t.service.second_service_key, function(_, iam)
        return mapping.initial_dp(t, iam, true, true)
      end)
      call:route("connect", second)
      -- The first switch makes a CPG of the second one's ACM.
      call:accept_back("CPG", transit.OWN_PROGRESS)
      call:answer()
      call:release()
    end
  end,
}

suite.purpose {
  ids = { "GG_N_05", "IG_N_05", "II_N_05" },
  title = "ReleaseCall clears the call 10 s after answer",
  checks = function(t)
    local mapped = { CHECKS.initial_dp, CHECKS.connect, CHECKS.own_acm, CHECKS.backward }
    return tables.join(t.family == "cap" and mapped or nil, {
      "The answer is reported as a notification, and the call stays up for 10 s.",
      "ReleaseCall gives a REL with its cause on both legs.",
    })
  end,
  variants = function(t)
    if t.family == "cap" then
      return cleared_by_scf(t, tables.join(bearers.OF_PRIORITY_ROWS, variants.ANSWERS))
    end
    local no_action = { connect = true, backward = true }
    return variants.each_with({ no_action = no_action }, cleared_by_scf(t, variants.ANSWERS))
  end,
  run = function(t)
    for call in steps.calls(t) do
      -- Only GG_N_05 asks for the mapping of annex C.
      local bearer, connect = call.plan.bearer, calls.connect(t)
      if t.family == "cap" then
        call:trigger(calls.full_iam(t, bearer), mapping.initial_dp)
        connect = calls.full_instruction(t, "connect", bearer)
      else
        call:trigger(calls.plain_iam(t, bearer))
      end
      call:arm("answer", "disconnect")
      call:route("connect", connect)
      call:answer()
      call.a:expect_nothing(10)
      call.b:expect_nothing(0)
      call:release()
    end
  end,
}

suite.purpose {
  ids = { "GG_N_06", "IG_N_06", "II_N_06" },
  title = "A call to a busy party is connected to another",
  checks = {
    "A REL with cause 17 from b is reported as a request, and a is not released.",
    "The report has that cause. With INAP, it may have none.",
    "Connect sets up a second leg from the stored IAM, with its own fields in place of the IAM's.",
    CHECKS.own_acm,
    CHECKS.backward,
    "ReleaseCall gives a REL with its cause on both legs.",
  },
  needs = function(t)
    local busy = { [events.type_of(t, "busy")] = true }
    return { requestReportBCSMEvent = { bcsmEvents = { eventTypeBCSM = busy } } }
  end,
  variants = function(t)
    local list = cleared_by_scf(t, tables.join(variants.ENDINGS, { variants.A_CLEARS }))
    return variants.each_with({ no_action = { continue = true } }, list)
  end,
  run = function(t)
    for call in steps.calls(t) do
      call:trigger(calls.full_iam(t, call.plan.bearer))
      call:arm("busy")
      call:route("continue")
      local busy_leg = call:report_busy()

      local connect = calls.full_instruction(t, "connect", call.plan.bearer)
      connect.destinationRoutingAddress =
        { calls.number(t.lab.numbers.second_destination, { internalRoutingNotAllowed = true }) }
      call:arm("answer", "disconnect")
      call:route("connect", connect)
      busy_leg:expect("RLC")
      call:answer()
      call:release()
    end
  end,
}

suite.purpose {
  ids = { "GG_N_07", "IG_N_07", "II_N_07" },
  title = "Connect suppresses announcements",
  checks = {
    "A Connect with suppressionOfAnnouncement is accepted, and routes the call.",
    "When b turns the call down, a gets the REL with its cause, and no in-band indication before it.",
    CHECKS.own_acm,
    CHECKS.backward,
  },
  not_observed = {
    "That the field has an effect. The call fails at b, not in the switch, so a switch that ignores the "
      .. "field and never announces such a failure passes too.",
  },
  needs = { connect = { suppressionOfAnnouncement = true } },
  variants = function(t)
    return variants.first_also(tables.join(bearers.of_annex(t), variants.ENDINGS), variants.OTHER_ENDING)
  end,
  run = function(t)
    local connect = calls.connect(t, { suppressionOfAnnouncement = true })
    local failing = steps.call(t)
    failing:trigger(calls.plain_iam(t, failing.plan.bearer))
    failing:route("connect", connect)
    failing:reject { value = 20, location = "publicRemote" }
    for _, message in ipairs(failing.history.sent) do
      t:check(message.name .. " on a", message.value, transit.NO_ANNOUNCEMENT)
    end

    for call in steps.calls(t) do
      call:trigger(calls.plain_iam(t, call.plan.bearer))
      call:route("connect", connect)
      call:answer()
      call:release()
    end
  end,
}

suite.purpose {
  ids = { "GG_NU_01", "IG_NU_01", "II_NU_01" },
  title = "ReleaseCall bars the call",
  checks = { "ReleaseCall in answer to InitialDP gives a REL with its cause on a.", "Nothing goes to b." },
  variants = tables.join(bearers.OF_SPEECH, {
    { id = "other-cause", title = "the SCF gives another cause", cause = { value = 55, location = "user" } },
  }),
  run = function(t)
    local call = steps.call(t)
    call:trigger(calls.plain_iam(t, call.plan.bearer))
    call:release_by_scf(call.plan.cause or { value = 21, location = "transit" })
    t.b:expect_nothing()
  end,
}
