-- Services with a user interactive dialogue: I_01 to I_04 and IU_01 of each group.
--
-- In a plan, `path` and `time` are what ConnectToResource asks for (rules a and b of the specification),
-- and `able` is what the UID capability indicators in the IAM say that the preceding exchanges can do.

local bearers = require "ts102112.lib.bearers"
local calls = require "lib.calls"
local contrasts = require "ts102112.lib.contrasts"
local history = require "ts102112.lib.history"
local interaction = require "ts102112.lib.interaction"
local mapping = require "ts102112.lib.mapping"
local resource = require "ts102112.lib.mapping_resource"
local steps = require "ts102112.lib.steps"
local suite = require "ts102112.lib.suite"
local tables = require "lib.tables"
local transit = require "ts102112.lib.mapping_transit"
local variants = require "ts102112.lib.variants"

local CHECKS = suite.CHECKS

local DIALOGUE = "The digits that the caller keys are returned, or the end of an announcement is reported."
local SPEECH_PATH = "The announcement, and the speech path that is made for it and taken down again."

local FULLY_ABLE = { throughConnectPossible = true, stopT9Possible = true }

local BOTH = { id = "rules-a-b", title = "a path both ways and a long dialogue", path = true, time = true }
local RULE_A = { id = "rule-a", title = "a path both ways alone", path = true, time = false }
local RULE_B = { id = "rule-b", title = "a long dialogue alone", path = false, time = true }
local NEITHER = { id = "neither-rule", title = "a short dialogue, one way", path = false, time = false }

local WITH_INDICATORS = { connectToResource = { serviceInteractionIndicatorsTwo = true } }

local SHARED_VARIANTS = tables.join(bearers.OF_SPEECH, bearers.OF_PRIORITY_ROWS, variants.ENDINGS)

---With INAP it has a backward indicator, which the CPG or ANM that stands for an ACM or CON must carry
---(table 4, note 1).
---@param t inbench.Test
---@param plan inbench.Plan
---@return table
local function connect_after_dialogue(t, plan)
  local connect = calls.full_instruction(t, "connect", plan.bearer)
  local indicators = connect.serviceInteractionIndicatorsTwo
  if indicators and t.pics.conference then
    indicators.backwardServiceInteractionInd = { conferenceTreatmentIndicator = "reject" }
  end
  return connect
end

---I_01 and I_02 differ only in their plans.
---@param t inbench.Test
local function dialogue_then_connect(t)
  for call in steps.calls(t) do
    local plan = call.plan
    call:trigger(calls.full_iam(t, plan.bearer, { uidCapabilityIndicators = plan.able }), mapping.initial_dp)
    local busy_leg
    if plan.after_acm then
      call:arm("busy")
      call:route("connect", calls.connect(t))
      call:pass_back("ACM", { backwardCallIndicators = { calledPartysCategory = "ordinary" } })
      busy_leg = call:report_busy()
    end
    interaction.hold(call, interaction.prompt)
    call:invoke("disconnectForwardConnection")
    local was_answered = history.includes(call.history.sent, "ANM")
    call:route("connect", connect_after_dialogue(t, plan))
    if busy_leg then
      busy_leg:expect("RLC")
    end
    call:answer()
    if was_answered then
      -- The last row of table 4.
      call:pass_back("CPG", { eventInformation = { event = "progress" } })
    end
    call:release()
  end
end

suite.purpose {
  ids = { "GG_I_01", "IG_I_01", "II_I_01" },
  title = "A dialogue with the caller before answer, then Connect",
  checks = function(t)
    return tables.join({
      CHECKS.initial_dp,
      "ConnectToResource gives an ACM that tells of in-band information, and no ANM before b answers.",
    }, t.family == "inap" and {
      "The UID action indicators say to connect through if a path both ways is asked for (rule a), and to "
        .. "stop T9 if a long dialogue is (rule b), and not otherwise.",
      "If an ACM has gone already, a CPG carries all this.",
    } or nil, { DIALOGUE, CHECKS.connect, CHECKS.backward, CHECKS.release })
  end,
  not_observed = { SPEECH_PATH },
  requires = function(t)
    return { "own_resource", t.family == "inap" and "uid_indicators" or nil }
  end,
  needs = { connectToResource = true },
  variants = function(t)
    if t.family == "cap" then
      local list = variants.first_also(SHARED_VARIANTS, variants.OTHER_ENDING)
      return variants.each_with({ able = FULLY_ABLE }, list)
    end
    local after_acm = { id = "after-ACM", title = "an ACM has gone to a already", after_acm = true }
    local rules = variants.each_with({ needs = WITH_INDICATORS }, { RULE_A, RULE_B, NEITHER })
    local list = tables.join(SHARED_VARIANTS, rules, { after_acm })
    list = variants.first_also(list, tables.merge(variants.OTHER_ENDING, { after_acm = true }))
    return variants.each_with({ able = FULLY_ABLE, path = true, time = true }, list)
  end,
  run = dialogue_then_connect,
}

---The cases in which INAP's rules a and b are met one at a time, or not at all.
local RULES_WITHOUT_CAPABILITY = variants.each_with({ needs = WITH_INDICATORS }, {
  RULE_B,
  BOTH,
  NEITHER,
  tables.merge(BOTH, {
    id = "path-possible",
    title = "the preceding exchanges can connect through, but not stop T9",
    requires = { "uid_indicators" },
    able = { throughConnectPossible = true },
  }),
  tables.merge(BOTH, {
    id = "time-possible",
    title = "the preceding exchanges can stop T9, but not connect through",
    requires = { "uid_indicators" },
    able = { stopT9Possible = true },
  }),
})

---@param t inbench.Test
---@return string
local function answer_rules(t)
  return t.family == "cap" and "An ANM goes to a if a path both ways is asked for, and not otherwise."
    or "An ANM goes to a if a path both ways (rule a) or a long dialogue (rule b) is asked for that the "
      .. "preceding exchanges cannot give, and not otherwise."
end

---Cases that ask for a path both ways. With INAP, the second call of the first asks for time in its place.
---@param t inbench.Test
---@param list inbench.Variant[]
---@param second_call? inbench.Plan
---@return inbench.Variant[]
local function with_answer_rules(t, list, second_call)
  local is_inap = t.family == "inap"
  list = tables.join(list, is_inap and RULES_WITHOUT_CAPABILITY or { NEITHER })
  if is_inap or second_call then
    list = variants.first_also(list, tables.merge(second_call, { path = not is_inap, time = is_inap }))
  end
  return variants.each_with({ path = true }, list)
end

suite.purpose {
  ids = { "GG_I_02", "IG_I_02", "II_I_02" },
  title = "A dialogue with the caller for which the switch answers, then Connect",
  checks = function(t)
    return {
      CHECKS.initial_dp,
      "With no UID capability in the IAM, ConnectToResource gives an ACM with no UID action."
        .. (t.family == "inap" and " With one of the two capabilities, it has that action alone." or ""),
      answer_rules(t),
      DIALOGUE,
      CHECKS.connect,
      "After that ANM, the ACM, CPG, ANM and CON of b each reach a as CPG progress, and so does a CPG "
        .. "progress after b's answer (table 4).",
      CHECKS.release,
    }
  end,
  not_observed = { SPEECH_PATH },
  requires = { "own_resource" },
  needs = WITH_INDICATORS,
  variants = function(t)
    return with_answer_rules(t, SHARED_VARIANTS, variants.OTHER_ENDING)
  end,
  run = dialogue_then_connect,
}

local TEMPORARY_VARIANTS = tables.join(variants.first_also(SHARED_VARIANTS, variants.OTHER_ENDING), {
  {
    id = "other-ids",
    title = "another correlation id and SCF id",
    requires = { "correlation_id_parameter" },
    other_ids = true,
  },
  {
    id = "called-kind",
    title = "the routing address has an unknown nature and a private plan",
    requires = { "any_called_number" },
    address = { nature = "unknown", plan = "private" },
  },
})

---A CAP switch with no parameters for the two ids is not given them.
---@param t inbench.Test
---@param plan inbench.Plan
---@return table
local function temporary_connection(t, plan)
  local has_ids = t.family == "inap" or t.pics.correlation_id_parameter
  local id = { digits = calls.own_number(t, "correlation").digits }
  if plan.other_ids then
    id = { digits = "3" .. id.digits:sub(-6), type = "authorisationCode", encoding = "ia5" }
  end
  local address = tables.merge({ qualifier = "dialledDigits" }, plan.address)
  return {
    assistingSSPIPRoutingAddress = calls.number(t.lab.numbers.resource, address),
    correlationID = has_ids and id or nil,
    scfID = has_ids and { hex = plan.other_ids and "07e2" or "5cf1d0" } or nil,
    serviceInteractionIndicatorsTwo = interaction.indicators(t, "establishTemporaryConnection", {}),
  }
end

---The resource answers. The specification does not say what a hears of that, so it may be any of these.
---@param call inbench.Call
local function answer_from_resource(call)
  local indicators = { calledPartysStatus = "subscriberFree", isupAllTheWay = true }
  call.t.ip:send("ACM", { backwardCallIndicators = indicators })
  call.t.ip:send("ANM")
  for _ = 1, 2 do
    local name = call.a:peek(call.t.lab.timers.quiet)
    if name == "CPG" or name == "ANM" and not history.includes(call.history.sent, "ANM") then
      call:expect_back(name)
    end
  end
end

suite.purpose {
  ids = { "GG_I_03", "IG_I_03", "II_I_03" },
  title = "A temporary connection to an external resource, then Connect",
  checks = function(t)
    return tables.join({ CHECKS.initial_dp }, t.family == "cap" and {
      "EstablishTemporaryConnection gives a new IAM to ip, with its routing address, the fixed values of "
        .. "table 3 and, if the switch has those parameters, its correlation id and SCF id.",
      "With that IAM, a gets an ACM.",
      "DisconnectForwardConnection gives a REL on ip, and leaves a up.",
    } or {
      "EstablishTemporaryConnection gives a new IAM to ip, with its routing address, correlation id and "
        .. "SCF id (table 7) and the fixed values of table 8.",
      "With that IAM, a gets an ACM coded as in table 1.",
      "DisconnectForwardConnection gives a REL with cause 31 on ip, and leaves a up.",
    }, { CHECKS.connect, CHECKS.backward, CHECKS.release })
  end,
  not_observed = { "The dialogue between the SCF and the external resource.", SPEECH_PATH },
  requires = { "temporary_connection" },
  trunks = { "ip" },
  needs = { establishTemporaryConnection = true },
  variants = TEMPORARY_VARIANTS,
  -- Without the correlation id, nothing in the IAM to ip tells whose it is.
  alone = function(t)
    return not t.pics.correlation_id_parameter
  end,
  run = function(t)
    local is_inap = t.family == "inap"
    for call in steps.calls(t) do
      call:trigger(calls.full_iam(t, call.plan.bearer), mapping.initial_dp)
      local request = call:invoke("establishTemporaryConnection", temporary_connection(t, call.plan))
      t.ip:expect("IAM", resource.temporary_iam(request, t))
      call:expect_back("ACM", is_inap and { backwardCallIndicators = transit.OWN_INDICATORS } or nil)
      answer_from_resource(call)

      call:invoke("disconnectForwardConnection")
      t.ip:expect("REL", is_inap and resource.DISCONNECTION or nil)
      call:route("connect", calls.full_instruction(t, "connect", call.plan.bearer))
      call:answer()
      call:release()
    end
  end,
}

---An IAM that asks for assistance. The id is the end of the calling number, by which the bench knows the
---dialogue for its own.
---@param t inbench.Test
---@param plan inbench.Plan
---@return table
local function assist_iam(t, plan)
  local id = calls.own_number(t, "calling").digits:sub(-6)
  local iam = { calledPartyNumber = t.service.assist_number, uidCapabilityIndicators = plan.able }
  if plan.id_in_number then
    iam.calledPartyNumber = iam.calledPartyNumber .. (plan.longer_id or "") .. id
  else
    iam.correlationId = { digits = (plan.longer_id or "7") .. id }
  end
  return calls.plain_iam(t, plan.bearer, iam)
end

suite.purpose {
  ids = { "GG_I_04", "IG_I_04", "II_I_04" },
  title = "The switch assists another with a dialogue, and the SCF clears",
  checks = function(t)
    local is_cap = t.family == "cap"
    return {
      is_cap and "AssistRequestInstructions has as its correlation id the IAM's parameter (way c) or, "
          .. "if there is none, the end (way a) or the whole (way b) of the called number."
        or "AssistRequestInstructions has the IAM's correlation id (table 9).",
      is_cap and "ConnectToResource gives an ACM that tells of in-band information."
        or "ConnectToResource gives an ACM.",
      answer_rules(t),
      DIALOGUE,
      is_cap and "The SCF clears through the initiating switch, whose REL on a is answered with RLC."
        or "ReleaseCall gives a REL with its cause on a, and a REL from a is answered with RLC.",
    }
  end,
  not_observed = { SPEECH_PATH },
  requires = function(t)
    local reads_number = t.family == "cap" and not t.pics.correlation_id_parameter
    local coding = reads_number and "correlation_id_in_number" or "correlation_id_parameter"
    return { "assisting", "own_resource", coding }
  end,
  needs = { assistRequestInstructions = true },
  variants = function(t)
    local longer = { id = "other-id", title = "a longer correlation id", longer_id = "2580" }
    local list = tables.join(bearers.OF_SPEECH, { tables.merge(longer, { causes = variants.CON.causes }) })
    if t.family == "inap" then
      list[#list + 1] = variants.A_CLEARS
      return variants.each_with({ is_assisting = true }, with_answer_rules(t, list))
    end
    local in_number = { id_in_number = true, only_if = "correlation_id_in_number" }
    list[#list + 1] = {
      id = "ways-a-b",
      title = "the correlation id is in the called number",
      requires = { "correlation_id_in_number" },
      id_in_number = true,
    }
    local defaults = { is_assisting = true, id_in_number = not t.pics.correlation_id_parameter }
    return variants.each_with(defaults, with_answer_rules(t, list, in_number))
  end,
  run = function(t)
    for call in steps.calls(t) do
      call:dial(assist_iam(t, call.plan))
      local prefix = calls.number(t.service.assist_number).digits
      t.scf:expect("assistRequestInstructions", resource.assist_request(t, call.history.iam, prefix))
      call.scf = t.scf:current()
      interaction.hold(call, interaction.prompt)
      -- CAP's assist dialogue has no ReleaseCall: that goes to the initiating switch, which is a.
      if call.plan.cleared_by == "a" or t.family == "cap" then
        call.scf:allow("abort")
        call.a:send("REL", { causeIndicators = steps.cause(call.plan, "a") })
        call.a:expect("RLC")
      else
        call:invoke("disconnectForwardConnection")
        call:release_by_scf()
      end
    end
  end,
}

suite.purpose {
  ids = { "GG_IU_01", "IG_IU_01", "II_IU_01" },
  title = "A digital call cannot be connected to a resource",
  checks = {
    CHECKS.initial_dp,
    "ConnectToResource on an unrestricted digital call of any rate gives a REL with cause 65 on a.",
    "Nothing goes to b.",
  },
  requires = { "own_resource", "unrestricted_digital" },
  needs = { connectToResource = true },
  variants = tables.join({ { bearer = bearers.DIGITAL } }, contrasts.MULTIRATE),
  run = function(t)
    local call = steps.call(t)
    call:trigger(calls.full_iam(t, call.plan.bearer), mapping.initial_dp)
    call:invoke("connectToResource", { resourceAddress = { none = true } })
    -- The specification does not say how the SCF is told.
    call.scf:allow("error", { operation = "connectToResource" })
    call.scf:allow("abort")
    call:expect_release(resource.refusal(call.history.iam))
    t.b:expect_nothing()
  end,
}
