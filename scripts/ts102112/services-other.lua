-- Conference, call completion, malicious call identification and call transfer: the CONF, CCBS, MCID
-- and ECT purposes.

local answers = require "ts102112.lib.answers"
local calls = require "lib.calls"
local contrasts = require "ts102112.lib.contrasts"
local steps = require "ts102112.lib.steps"
local suite = require "ts102112.lib.suite"
local tables = require "lib.tables"
local variants = require "ts102112.lib.variants"

local CHECKS = suite.CHECKS

for _, row in ipairs {
  {
    id = "II_NS_CONF_01",
    title = "'Accept conference request' sends no indication forward",
    check = "The IAM to b has no conference treatment indicators, or they say 'no indication'.",
    indicators = { forwardServiceInteractionInd = { conferenceTreatmentIndicator = "accept" } },
  },
  {
    id = "II_NS_CONF_02",
    title = "'Reject conference request' is sent forward",
    check = "The conference treatment indicators in the IAM to b say 'reject'.",
    indicators = { forwardServiceInteractionInd = { conferenceTreatmentIndicator = "reject" } },
  },
  {
    id = "II_NS_CONF_03",
    title = "'Accept conference request' sends no indication backward",
    check = "The ACM or CON to a has no conference treatment indicators, or they say 'no indication'.",
    indicators = { backwardServiceInteractionInd = { conferenceTreatmentIndicator = "accept" } },
  },
  {
    id = "II_NS_CONF_04",
    title = "'Reject conference request' is sent backward",
    check = "The conference treatment indicators in the ACM or CON to a say 'reject'.",
    indicators = { backwardServiceInteractionInd = { conferenceTreatmentIndicator = "reject" } },
  },
} do
  suite.purpose {
    id = row.id,
    title = row.title,
    checks = { row.check, CHECKS.passed_on, CHECKS.own_acm, CHECKS.backward, CHECKS.release },
    not_observed = { "Whether the user's own exchange then sets up a conference." },
    requires = { "conference" },
    variants = variants.by_operation(variants.of_service(), row.indicators),
    run = function(t)
      for call in steps.calls(t) do
        call:trigger(calls.plain_iam(t, call.plan.bearer))
        call:route_with(row.indicators)
        call:answer()
        call:release()
      end
    end,
  }
end

---Causes that do not say 'CCBS possible', and so reach a as they are whatever the SCF says.
local NO_CCBS = {
  id = "not-possible",
  title = "the destination does not offer CCBS",
  rejection = { value = 17, location = "user", ccbsIndicator = "notPossible" },
  also = {
    { rejection = { value = 17, location = "user" } },
    { rejection = { value = 21, location = "user", diagnostics = { hex = "81" } } },
  },
}

-- The two causes whose diagnostics have a CCBS indicator: user busy, and no circuit available.
for _, row in ipairs {
  {
    ids = { "GG_NS_CCBS_01", "IG_NS_CCBS_01", "II_NS_CCBS_01" },
    title = "'Accept CCBS request' passes 'CCBS possible' on",
    checks = { "A REL with cause 17 or 34 and 'CCBS possible' reaches a unchanged." },
    treatment = "accept",
    also = { { cause = 34 } },
  },
  {
    ids = { "GG_NS_CCBS_02", "IG_NS_CCBS_02", "II_NS_CCBS_02" },
    title = "'Reject CCBS request' turns 'CCBS possible' into 'not possible'",
    checks = {
      "A REL with cause 17 or 34 and 'CCBS possible' reaches a with 'CCBS not possible'.",
      CHECKS.control,
    },
    treatment = "reject",
    also = { { cause = 34 }, variants.CONTROL },
  },
} do
  local indicators = { backwardServiceInteractionInd = { callCompletionTreatmentIndicator = row.treatment } }
  suite.purpose {
    ids = row.ids,
    title = row.title,
    checks = tables.join(row.checks, { CHECKS.passed_on, CHECKS.own_acm }),
    not_observed = { "Whether the caller can then have the call completed." },
    requires = { "call_completion" },
    variants = variants.by_operation({ { cause = 17, also = row.also }, NO_CCBS }, indicators),
    run = function(t)
      for call in steps.calls(t) do
        call:trigger(calls.plain_iam(t, call.plan.bearer))
        call:route_with(indicators)
        local possible = { value = call.plan.cause, location = "publicRemote", ccbsIndicator = "possible" }
        call:reject(call.plan.rejection or possible)
      end
    end,
  }
end

suite.purpose {
  ids = { "IG_NS_MCID_01", "II_NS_MCID_01" },
  title = "An identification request and its response pass through",
  checks = {
    "While the call is set up, an IDR from b reaches a unchanged, and the IRS from a reaches b.",
    "If the IDR asked for identification (bit A), the IRS gains the switch's charged party identification. "
      .. "If not, it gains none.",
    CHECKS.passed_on,
    CHECKS.own_acm,
    CHECKS.backward,
    CHECKS.release,
  },
  not_observed = { "That the destination registers the call." },
  requires = { "malicious_call" },
  variants = variants.by_operation(
    tables.join(variants.of_service { only_holds = true }, { contrasts.OTHER_NUMBERS })
  ),
  run = function(t)
    for call in steps.calls(t) do
      call:trigger(calls.plain_iam(t, call.plan.bearer))
      call:route_with()
      local identifies, holds = not call.plan.only_holds, not call.plan.other_numbers
      local other = { presentation = "restricted", screening = "userProvidedVerifiedPassed" }
      call:pass_back("IDR", { mcidRequestIndicators = { requested = identifies, holding = holds } })
      call:pass_forward("IRS", {
        mcidResponseIndicators = { included = identifies, holdProvided = holds },
        callingPartyNumber = identifies and contrasts.number(t, call.plan, "additional_calling", nil, other)
          or nil,
      })
      call:answer()
      call:release()
    end
  end,
}

local SUPPRESSED = { suppressCallTransferNotification = true }

---The parameters that tell of a transfer, with another notification, which must get through.
---@param t inbench.Test
---@param plan inbench.Plan
---@param notification string
---@return table
local function transfer_notice(t, plan, notification)
  local other = { presentation = "restricted", screening = "userProvidedVerifiedPassed" }
  return {
    genericNotificationIndicator = { notification, plan.other_numbers and "remoteHold" or "remoteRetrieval" },
    callTransferNumber = contrasts.number(t, plan, "transfer", nil, other),
  }
end

local CALL_TRANSFER = { serviceActivation = { hex = "01" } }

---Its first call is the only one in which the transfer is suppressed.
local OTHER_TRANSFER = tables.merge(contrasts.OTHER_NUMBERS, {
  also = { variants.CONTROL, { is_control = true, numbering_plan = "private", only_if = "private_numbers" } },
})

suite.purpose {
  id = "II_NS_ECT_01",
  title = "'Suppress information' hides a call transfer",
  checks = {
    "The notifications 'call transfer, alerting' and 'call transfer, active' and the call transfer number "
      .. "are discarded from a CPG before answer, and from FAC in both directions. Another notification is "
      .. "passed on.",
    CHECKS.control,
    CHECKS.passed_on,
    CHECKS.own_acm,
    CHECKS.backward,
    CHECKS.release,
  },
  not_observed = { "The transfer itself, which the bench plays as either party's exchange." },
  requires = { "call_transfer" },
  variants = variants.by_operation(
    tables.join(variants.of_service(variants.CONTROL), { OTHER_TRANSFER }),
    SUPPRESSED
  ),
  run = function(t)
    for call in steps.calls(t) do
      call:trigger(calls.plain_iam(t, call.plan.bearer))
      call:route_with(SUPPRESSED)
      call:answer(answers.of(call.plan, {
        progress = transfer_notice(t, call.plan, "callTransferActive"),
        alerting = { genericNotificationIndicator = { "callTransferAlerting" } },
      }))
      for _, notification in ipairs { "callTransferAlerting", "callTransferActive" } do
        local fac = tables.merge(CALL_TRANSFER, transfer_notice(t, call.plan, notification))
        call:pass_forward("FAC", fac)
        call:pass_back("FAC", fac)
      end
      call:release()
    end
  end,
}
