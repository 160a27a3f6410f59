-- Calling and connected line identity: the CLIP, CLIR and COLP purposes.

local answers = require "ts102112.lib.answers"
local calls = require "lib.calls"
local contrasts = require "ts102112.lib.contrasts"
local mapping = require "ts102112.lib.mapping"
local steps = require "ts102112.lib.steps"
local suite = require "ts102112.lib.suite"
local tables = require "lib.tables"
local variants = require "ts102112.lib.variants"

local CHECKS = suite.CHECKS

---@class inbench.CallingLinePurpose
---@field ids string[]
---@field title string
---@field check string
---@field presentation string Of the numbers in the IAM from a.
---@field indicator? string The callingPartyRestrictionIndicator.
---@field checks_initial_dp? boolean

---@type inbench.CallingLinePurpose[]
local CALLING_LINE = {
  {
    ids = { "IG_NS_CLIP_01", "II_NS_CLIP_01" },
    title = "The calling and generic numbers are passed on if the SCF gives none",
    check = "InitialDP and the IAM to b have the calling and the generic numbers, unchanged.",
    presentation = "allowed",
    checks_initial_dp = true,
  },
  {
    ids = { "GG_NS_CLIP_01", "IG_NS_CLIP_02", "II_NS_CLIP_02" },
    title = "'No IN impact' leaves the calling number presentable",
    check = "The calling and the additional calling party number reach b with presentation allowed.",
    presentation = "allowed",
    indicator = "noINImpact",
  },
  {
    ids = { "IG_NS_CLIR_01", "II_NS_CLIR_01" },
    title = "The caller's own restriction is passed on if the SCF gives no number",
    check = "The calling and the additional calling party number reach b with presentation restricted.",
    presentation = "restricted",
  },
  {
    ids = { "GG_NS_CLIR_01", "IG_NS_CLIR_02", "II_NS_CLIR_02" },
    title = "The SCF restricts the calling number",
    check = "A calling party number that came with presentation allowed reaches b restricted, and otherwise "
      .. "unchanged.",
    presentation = "allowed",
    indicator = "presentationRestricted",
  },
  {
    ids = { "GG_NS_CLIR_02", "IG_NS_CLIR_03", "II_NS_CLIR_03" },
    title = "'No IN impact' leaves the calling number restricted",
    check = "The calling and the additional calling party number reach b with presentation restricted.",
    presentation = "restricted",
    indicator = "noINImpact",
  },
}

local VERIFIED = { screening = "userProvidedVerifiedPassed" }

---@param t inbench.Test
---@param plan inbench.Plan
---@param row inbench.CallingLinePurpose
---@return table
local function calling_numbers(t, plan, row)
  local fields = { presentation = row.presentation }
  local numbers = { callingPartyNumber = contrasts.number(t, plan, "calling", fields, VERIFIED) }
  -- The specification does not say what the SCF's restriction does to this one.
  if row.indicator ~= "presentationRestricted" then
    numbers.genericNumber = { contrasts.number(t, plan, "additional_calling", fields, VERIFIED) }
  end
  if row.checks_initial_dp then
    -- The additional calling party number has a field of its own. This one must fill genericNumbers.
    numbers.genericNumber[2] =
      contrasts.number(t, plan, "additional_called", { qualifier = "additionalCalled" }, VERIFIED)
  end
  return numbers
end

for _, row in ipairs(CALLING_LINE) do
  local indicators = row.indicator
    and { forwardServiceInteractionInd = { callingPartyRestrictionIndicator = row.indicator } }
  local restricts = row.indicator == "presentationRestricted"
  suite.purpose {
    ids = row.ids,
    title = row.title,
    checks = { row.check, CHECKS.passed_on, CHECKS.own_acm, CHECKS.backward, CHECKS.release },
    not_observed = { "What the called user is shown." },
    requires = { "calling_line" },
    variants = variants.by_operation(
      tables.join(variants.of_service(restricts and variants.CONTROL or nil), { contrasts.OTHER_NUMBERS }),
      indicators
    ),
    run = function(t)
      for call in steps.calls(t) do
        local iam = calls.plain_iam(t, call.plan.bearer, calling_numbers(t, call.plan, row))
        call:trigger(iam, row.checks_initial_dp and mapping.initial_dp)
        call:route_with(indicators)
        call:answer()
        call:release()
      end
    end,
  }
end

---@class inbench.ConnectedLinePurpose
---@field ids string[]
---@field title string
---@field check string
---@field treatment string The connectedNumberTreatmentInd, as INAP spells it.
---@field about "connected"|"additional"|"redirection" The number that the purpose is about.
---@field checks_initial_dp? boolean

---@type inbench.ConnectedLinePurpose[]
local CONNECTED_LINE = {
  {
    ids = { "GG_NS_COLP_01", "IG_NS_COLP_01", "II_NS_COLP_01" },
    title = "'No IN impact' passes the connected numbers on",
    check = "The connected and the additional connected number in ANM or CON reach a unchanged, whether "
      .. "their presentation is allowed or restricted.",
    treatment = "noINImpact",
    about = "additional",
  },
  {
    ids = { "GG_NS_COLP_02", "IG_NS_COLP_02", "II_NS_COLP_02" },
    title = "'Presentation restricted' restricts the connected number",
    check = "The connected number in ANM or CON reaches a restricted, and otherwise unchanged.",
    treatment = "presentationRestricted",
    about = "connected",
  },
  {
    ids = { "II_NS_COLP_03" },
    title = "'Presentation restricted' restricts the additional connected number",
    check = "The additional connected number in ANM or CON reaches a restricted, and otherwise unchanged.",
    treatment = "presentationRestricted",
    about = "additional",
  },
  {
    ids = { "GG_NS_COLP_03", "IG_NS_COLP_03", "II_NS_COLP_04" },
    title = "'Presentation restricted' restricts the redirection number",
    check = "After a redirection number, the ANM to a has a redirection number restriction that says "
      .. "restricted, whether b sent one that says allowed or none.",
    treatment = "presentationRestricted",
    about = "redirection",
  },
  {
    ids = { "GG_NS_COLP_04", "IG_NS_COLP_04", "II_NS_COLP_05" },
    title = "'Present called IN number' shows the dialled number as connected",
    check = "The connected number in ANM or CON reaches a with the nature, plan and digits that a dialled, "
      .. "those of a SAM too, and with presentation allowed.",
    treatment = "presentCalledINNumber",
    about = "connected",
  },
  {
    ids = { "II_NS_COLP_06" },
    title = "'Present called IN number' deletes the additional connected number",
    check = "The additional connected number in ANM or CON does not reach a.",
    treatment = "presentCalledINNumber",
    about = "additional",
  },
  {
    ids = { "GG_NS_COLP_05", "IG_NS_COLP_05", "II_NS_COLP_07" },
    title = "'Present called IN number' deletes the redirection number",
    check = "A redirection number in ACM, CPG or CON does not reach a.",
    treatment = "presentCalledINNumber",
    about = "redirection",
  },
  {
    ids = { "IG_NS_COLP_06", "II_NS_COLP_08" },
    title = "'Present called IN number restricted' gives the dialled number, restricted",
    check = "The connected number in ANM or CON reaches a with the nature, plan and digits that a dialled, "
      .. "those of a SAM too, and with presentation restricted.",
    treatment = "presentCalledINNumberRestricted",
    about = "connected",
  },
  {
    ids = { "II_NS_COLP_09" },
    title = "'Present called IN number restricted' deletes the additional connected number",
    check = "The additional connected number in ANM or CON does not reach a.",
    treatment = "presentCalledINNumberRestricted",
    about = "additional",
  },
  {
    ids = { "GG_NS_COLP_06", "IG_NS_COLP_07", "II_NS_COLP_10" },
    title = "'Present called IN number restricted' deletes the redirection number",
    check = "A redirection number in ACM, CPG or CON does not reach a.",
    treatment = "presentCalledINNumberRestricted",
    about = "redirection",
    checks_initial_dp = true,
  },
}

local CAP_SPELLING = { presentCalledINNumberRestricted = "presentCallINNumberRestricted" }

---The calls that the first case places after those with the two endings.
---@param row inbench.ConnectedLinePurpose
---@return inbench.Plan[]
local function further_calls(row)
  local plans = {}
  if row.about == "redirection" then
    plans[1] = { reason = "noReply", omits_restriction = true }
  elseif row.about == "connected" and row.treatment ~= "presentationRestricted" then
    -- These show that the presentation and the numbering plan are set, not kept.
    plans[1] = { connected = { presentation = "restricted" }, numbering_plan = "private" }
    plans[2] = { overlap = true, only_if = "overlap" }
  elseif row.treatment == "noINImpact" then
    plans[1] = { connected = { presentation = "restricted", screening = "userProvidedVerifiedPassed" } }
    plans[2] = tables.merge(plans[1], { answer = "CON" })
  end
  return tables.join(plans, { row.treatment ~= "noINImpact" and variants.CONTROL or nil })
end

local NOT_AVAILABLE = { nature = 0, plan = 0, presentation = "notAvailable", digits = "" }

---The cases that give the numbers other values, and that do not meet the condition of the treatment.
---@param row inbench.ConnectedLinePurpose
---@return inbench.Variant[]
local function contrasting_cases(row)
  local list = { contrasts.OTHER_NUMBERS }
  if row.about ~= "connected" then
    return list
  end
  list[2] = { id = "no-number", title = "the answer has no connected number", identity = {} }
  if row.treatment == "presentationRestricted" then
    list[3] = {
      id = "not-available",
      title = "the connected number is not available",
      identity = { connectedNumber = NOT_AVAILABLE },
    }
  else
    list[3] = {
      id = "called-kind",
      title = "the dialled number has an unknown nature and a private plan",
      requires = { "any_called_number" },
      dialled = { nature = "unknown", plan = "private" },
    }
    list[4] = {
      id = "second-number",
      title = "the caller dials the other number that triggers",
      requires = { "second_trigger" },
      dials_second = true,
    }
  end
  return tables.map(list, function(variant)
    return tables.merge({ also = { { answer = "CON" } } }, variant)
  end)
end

---@param t inbench.Test
---@param plan inbench.Plan
---@param about string
---@return inbench.Message[]
local function identified_answer(t, plan, about)
  local unlike_called = calls.number(t.service.number).nature == "national" and "international" or "national"
  local numbering_plan = t.pics.private_numbers and plan.numbering_plan or nil
  local fields = tables.merge({ nature = unlike_called, plan = numbering_plan }, plan.connected)
  local identity = { connectedNumber = contrasts.number(t, plan, "connected", fields, VERIFIED) }
  if plan.identity then
    return answers.of(plan, { answer = plan.identity })
  elseif about == "additional" then
    local additional = tables.merge({ qualifier = "additionalConnected" }, plan.connected)
    identity.genericNumber = contrasts.number(t, plan, "additional_connected", additional, VERIFIED)
  elseif about == "redirection" then
    return answers.forwarded(t, plan, identity)
  end
  return answers.of(plan, { answer = identity })
end

for _, row in ipairs(CONNECTED_LINE) do
  local function indicators(t)
    local treatment = t.family == "cap" and CAP_SPELLING[row.treatment] or row.treatment
    return { connectedNumberTreatmentInd = treatment }
  end
  suite.purpose {
    ids = row.ids,
    title = row.title,
    checks = tables.join(
      { row.checks_initial_dp and CHECKS.initial_dp or nil },
      { row.check, row.treatment ~= "noINImpact" and CHECKS.control or nil },
      { CHECKS.passed_on, CHECKS.own_acm, CHECKS.backward, CHECKS.release }
    ),
    not_observed = { "What the calling user is shown." },
    requires = { "connected_line" },
    variants = function(t)
      local usual = variants.of_service(table.unpack(further_calls(row)))
      return variants.by_operation(tables.join(usual, contrasting_cases(row)), indicators(t))
    end,
    run = function(t)
      for call in steps.calls(t) do
        local request = { optionalForwardCallIndicators = { connectedLineIdentityRequest = true } }
        if call.plan.dialled or call.plan.dials_second then
          local number = call.plan.dials_second and t.service.second_number or t.service.number
          request.calledPartyNumber = calls.number(number, call.plan.dialled)
        end
        if row.checks_initial_dp then
          contrasts.trigger(call, calls.full_iam(t, call.plan.bearer, request), mapping.initial_dp)
        else
          contrasts.trigger(call, calls.plain_iam(t, call.plan.bearer, request))
        end
        call:route_with(indicators(t), calls.NO_IMPACT)
        call:answer(identified_answer(t, call.plan, row.about))
        call:release()
      end
    end,
  }
end
