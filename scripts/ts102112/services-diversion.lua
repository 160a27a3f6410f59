-- Call diversion: the CFxx, CFU, CFB, CFNR and CD purposes.

local answers = require "ts102112.lib.answers"
local calls = require "lib.calls"
local contrasts = require "ts102112.lib.contrasts"
local mapping = require "ts102112.lib.mapping"
local steps = require "ts102112.lib.steps"
local suite = require "ts102112.lib.suite"
local tables = require "lib.tables"
local variants = require "ts102112.lib.variants"

local CHECKS = suite.CHECKS

---The four kinds of forwarding, and the other endings of the first.
---@param ... inbench.Plan Further calls of the first case.
---@return inbench.Variant[]
local function forwardings(...)
  local list = tables.join(variants.FORWARDINGS, { variants.CON, variants.B_CLEARS })
  return variants.first_also(list, variants.OTHER_ENDING, ...)
end

local ALLOWED = { forwardServiceInteractionInd = { callDiversionTreatmentIndicator = "allowed" } }

suite.purpose {
  ids = { "GG_NS_CFxx_01", "IG_NS_CFxx_01", "II_NS_CFxx_01" },
  title = "'Call diversion allowed' lets the destination forward the call",
  checks = {
    "The IAM to b has no call diversion treatment indicators, or they say 'no indication'.",
    CHECKS.passed_on,
    CHECKS.own_acm,
    "The notification, diversion information, redirection number and its restriction reach a.",
    CHECKS.backward,
    CHECKS.release,
  },
  not_observed = { "The forwarding itself, which the bench plays as the destination." },
  requires = { "diversion" },
  variants = function(t)
    -- Forwarding on no reply is told in a CPG, and the others in the ACM.
    local in_cpg = { { reason = "noReply" } }
    in_cpg[2] = { reason = "noReply", numbering_plan = "private", only_if = "private_numbers" }
    local other = contrasts.OTHER_NUMBERS
    other = tables.merge(other, { also = tables.join(other.also, in_cpg) })
    local list = tables.join(forwardings(), { other })
    return variants.by_operation(list, calls.with_no_impact(t, ALLOWED))
  end,
  run = function(t)
    for call in steps.calls(t) do
      call:trigger(calls.plain_iam(t, call.plan.bearer))
      call:route_with(calls.with_no_impact(t, ALLOWED))
      call:answer(answers.forwarded(t, call.plan))
      call:release()
    end
  end,
}

---What an IAM has once a mobile subscriber has forwarded the call.
---@param t inbench.Test
---@param plan inbench.Plan
---@return table
local function forwarded(t, plan)
  local reason, restricted = plan.reason or "unconditional", { presentation = "restricted" }
  return {
    originalCalledNumber = contrasts.number(t, plan, "original_called", nil, restricted),
    redirectingNumber = contrasts.number(t, plan, "redirecting", nil, restricted),
    redirectionInformation = {
      redirecting = plan.other_numbers and "divertedAllRestricted" or "diverted",
      -- Q.763 has no original reason for a mobile that cannot be reached.
      originalReason = reason == "mobileNotReachable" and "unknown" or reason,
      counter = plan.other_numbers and 2 or 1,
      reason = reason,
    },
  }
end

for _, row in ipairs {
  { id = "GG_NS_CFxx_02", title = "A forwarded call triggers the forwarding subscriber's service" },
  { id = "GG_NS_CFxx_03", title = "A call that is forwarded to an IN number triggers", is_full = true },
} do
  suite.purpose {
    id = row.id,
    title = row.title,
    checks = {
      "InitialDP has the original called number, the redirecting number and the redirection information "
        .. "with the reason for forwarding.",
      CHECKS.initial_dp,
      CHECKS.connect,
      CHECKS.own_acm,
      CHECKS.backward,
      CHECKS.release,
    },
    not_observed = { "The forwarding itself, and the HLR: the call arrives on a already forwarded." },
    requires = { "diversion" },
    variants = tables.join(forwardings { replaces_nothing = true }, { contrasts.OTHER_NUMBERS }),
    run = function(t)
      for call in steps.calls(t) do
        local plan, make_iam = call.plan, row.is_full and calls.full_iam or calls.plain_iam
        local iam = make_iam(t, plan.bearer, forwarded(t, plan))
        call:trigger(iam, mapping.initial_dp)
        if plan.replaces_nothing then
          call:route("connect", calls.connect(t))
        else
          call:route("connect", calls.full_instruction(t, "connect", plan.bearer))
        end
        call:answer()
        call:release()
      end
    end,
  }
end

local SUPPRESSED = { suppressCallDiversionNotification = true }

suite.purpose {
  ids = { "IG_NS_CFxx_02", "II_NS_CFxx_02" },
  title = "'Suppress information' hides a diversion from the caller",
  checks = {
    "The notification 'call is diverting', the call diversion information, the redirection number and "
      .. "its restriction do not reach a. Another notification does.",
    CHECKS.control,
    CHECKS.passed_on,
    CHECKS.own_acm,
    CHECKS.backward,
    CHECKS.release,
  },
  not_observed = { "The forwarding itself, which the bench plays as the destination." },
  requires = { "diversion", "indicators_in_connect" },
  needs = { connect = { serviceInteractionIndicatorsTwo = SUPPRESSED } },
  variants =
    variants.each_with({ operation = "connect" }, forwardings({ only_diverts = true }, variants.CONTROL)),
  run = function(t)
    for call in steps.calls(t) do
      call:trigger(calls.plain_iam(t, call.plan.bearer))
      call:route_with(calls.with_no_impact(t, SUPPRESSED), calls.with_no_impact(t))
      call:answer(answers.forwarded(t, call.plan))
      call:release()
    end
  end,
}

local NOT_ALLOWED = { forwardServiceInteractionInd = { callDiversionTreatmentIndicator = "notAllowed" } }

-- These differ in what the destination then refrains from. The switch's part is the same.
for _, row in ipairs {
  { ids = { "GG_NS_CFU_01", "IG_NS_CFU_01", "II_NS_CFU_01" }, service = "unconditional forwarding" },
  { ids = { "GG_NS_CFB_01", "IG_NS_CFB_01", "II_NS_CFB_01" }, service = "forwarding on busy", busy = true },
  { ids = { "GG_NS_CFNR_01", "IG_NS_CFNRy_01", "II_NS_CFNR_01" }, service = "forwarding on no reply" },
  { ids = { "II_NS_CD_01" }, service = "call deflection" },
} do
  local list = variants.of_service(row.busy and { is_busy = true } or nil)
  suite.purpose {
    ids = row.ids,
    title = "'Call diversion not allowed' forbids " .. row.service,
    checks = {
      "The call diversion treatment indicators in the IAM to b say 'not allowed'.",
      CHECKS.passed_on,
      CHECKS.own_acm,
      CHECKS.backward,
      CHECKS.release,
      row.busy and "A REL for a busy party reaches a with cause 17." or nil,
    },
    not_observed = { ("That the destination refrains from %s."):format(row.service) },
    requires = { "diversion" },
    variants = variants.by_operation(list, NOT_ALLOWED),
    run = function(t)
      for call in steps.calls(t) do
        call:trigger(calls.plain_iam(t, call.plan.bearer))
        call:route_with(NOT_ALLOWED)
        if call.plan.is_busy then
          call:reject { value = 17, location = "publicRemote" }
        else
          call:answer()
          call:release()
        end
      end
    end,
  }
end
