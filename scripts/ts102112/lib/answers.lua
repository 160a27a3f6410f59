-- What the destination exchange sends, from its first backward message to the answer.

local calls = require "lib.calls"
local forms = require "ts102112.lib.forms"
local tables = require "lib.tables"

local answers = {}

---The category sets these apart from the indicators of the switch's own ACM.
---@param status string
---@return table
local function indicators(status)
  return {
    charge = "charge",
    calledPartysStatus = status,
    calledPartysCategory = "ordinary",
    isupAllTheWay = true,
    isdnAccess = true,
  }
end

---@param description string
---@return table[]
local function progress_indicator(description)
  return { { progressIndicator = { location = "privateRemote", description = description } } }
end

---@param event string
---@param parameters? table
---@return inbench.Message
local function cpg(event, parameters)
  return { name = "CPG", value = tables.merge({ eventInformation = { event = event } }, parameters) }
end

---Every column of table 4: CON alone, or ACM, the three kinds of CPG and ANM.
---@param plan inbench.Plan
---@param more? { ACM: table?, progress: table?, alerting: table?, answer: table? } Parameters to add.
---@return inbench.Message[]
function answers.of(plan, more)
  more = more or {}
  local answer = tables.merge({ accessTransport = progress_indicator "returnedToIsdn" }, more.answer)
  if plan.answer == "CON" then
    answer.backwardCallIndicators = indicators "subscriberFree"
    return { { name = "CON", value = answer } }
  end
  local acm = { backwardCallIndicators = indicators(plan.early_acm and "noIndication" or "subscriberFree") }
  local progress = { accessTransport = progress_indicator "destinationNonIsdn" }
  return {
    { name = "ACM", value = tables.merge(acm, more.ACM) },
    cpg("progress", tables.merge(progress, more.progress)),
    cpg("alerting", tables.merge({ backwardCallIndicators = indicators "subscriberFree" }, more.alerting)),
    cpg("inbandInformation", { optionalBackwardCallIndicators = { inbandInformation = true } }),
    { name = "ANM", value = answer },
  }
end

---The same for a call that the destination forwards, for the plan's `reason`.
---@param t inbench.Test
---@param plan inbench.Plan
---@param answer? table Parameters to add to the ANM or CON.
---@return inbench.Message[]
function answers.forwarded(t, plan, answer)
  local reason = plan.reason or "unconditional"
  -- This one has nothing to do with diversion, and must always get through.
  local companion = not plan.only_diverts and "callIsAWaitingCall" or nil
  local notice = {
    genericNotificationIndicator = { "callIsDiverting", companion },
    redirectionNumber = calls.own_number(t, "redirection"),
  }
  local restriction = not plan.omits_restriction and { redirectionNumberRestriction = "allowed" } or nil
  if plan.other_numbers then
    local fields = { internalRoutingNotAllowed = true, plan = plan.numbering_plan }
    notice.redirectionNumber = tables.merge(forms.other(t, notice.redirectionNumber), fields)
    restriction = { redirectionNumberRestriction = "restricted" }
  end
  if plan.answer == "CON" then
    return answers.of(plan, { answer = tables.merge(notice, restriction, answer) })
  end
  notice.callDiversionInformation =
    { notification = plan.other_numbers and "allowedWithoutNumber" or "allowedWithNumber", reason = reason }
  local more = { alerting = restriction, answer = tables.merge(restriction, answer) }
  if reason == "noReply" then
    more.ACM, more.progress = { optionalBackwardCallIndicators = { callDiversionMayOccur = true } }, notice
  else
    more.ACM = tables.merge(notice, { backwardCallIndicators = indicators "noIndication" })
  end
  return answers.of(plan, more)
end

return answers
