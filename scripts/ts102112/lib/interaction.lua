-- The steps of a dialogue with the caller, through the switch's own resource.

local history = require "ts102112.lib.history"
local resource = require "ts102112.lib.mapping_resource"

local interaction = {}

---The serviceInteractionIndicatorsTwo that say what the dialogue needs, as far as this version can.
---@param t inbench.Test
---@param operation string
---@param needs { path: boolean?, time: boolean? } A path both ways (rule a); more time than T9 (rule b).
---@return table?
function interaction.indicators(t, operation, needs)
  if not t:has(operation, "serviceInteractionIndicatorsTwo") then
    t:not_applicable(operation .. " has no serviceInteractionIndicatorsTwo")
    return nil
  end
  local indicators =
    { bothwayThroughConnectionInd = needs.path and "bothwayPathRequired" or "bothwayPathNotRequired" }
  if t.family == "inap" then
    indicators.userDialogueDurationInd = needs.time or false
  end
  return indicators
end

---@param t inbench.Test
---@return table
local function announcement(t)
  return { inbandInfo = { messageID = { elementaryMessageID = t.lab.interaction.announcement_id } } }
end

---Starts an announcement.
---@param call inbench.Call
---@return function wait For its end.
function interaction.announce(call)
  local t = call.t
  call:invoke("playAnnouncement", { informationToSend = announcement(t) })
  return function()
    local names_the_stage = t:has("specializedResourceReport", "allAnnouncementsComplete")
    local report = names_the_stage and { allAnnouncementsComplete = true } or nil
    call.scf:expect("specializedResourceReport", report, { within = t.lab.timers.interaction })
  end
end

---Starts a prompt for the lab's digits, or an announcement if nobody can key them or no path carries them.
---@param call inbench.Call
---@return function wait For the digits.
function interaction.prompt(call)
  local t = call.t
  local keyed_by, digits = t.lab.interaction.keyed_by, t.lab.interaction.digits
  if keyed_by == "nobody" or not call.plan.path then
    return interaction.announce(call)
  end
  call:invoke("promptAndCollectUserInformation", {
    collectedInfo = { collectedDigits = { minimumNbOfDigits = #digits, maximumNbOfDigits = #digits } },
    informationToSend = announcement(t),
  })
  return function()
    if keyed_by == "operator" then
      local caller = call.history.iam.callingPartyNumber.digits
      print(("%s: key %s on the call from %s"):format(t.purpose, digits, caller))
    end
    call.scf:expect("result", {
      operation = "promptAndCollectUserInformation",
      value = { digitsResponse = { digits = digits } },
    }, { within = t.lab.timers.interaction })
  end
end

---Takes the ACM or CPG that tells a of the resource.
---@param call inbench.Call
---@param argument table Of ConnectToResource.
---@return inbench.Interaction
local function expect_indication(call, argument)
  if not resource.connection(call.t, call.history, argument, call.plan.is_assisting).announces then
    call:accept_own_acm {
      optionalBackwardCallIndicators = match.optional { inbandInformation = false },
      uidActionIndicators = match.absent,
    }
  end
  local rule = resource.connection(call.t, call.history, argument, call.plan.is_assisting)
  if rule.is_due then
    call:expect_back(rule.name, rule.pattern)
  else
    call:accept_back(rule.name, rule.pattern)
  end
  return rule
end

---"ConnectToResource": connects the caller, and holds the dialogue to its end.
---@param call inbench.Call Its plan's `path` and `time` say what the dialogue needs.
---@param start fun(call: inbench.Call): function `interaction.prompt` or `interaction.announce`.
function interaction.hold(call, start)
  -- An ACM that comes later is the answer to ConnectToResource.
  if not history.includes(call.history.sent, "ACM") then
    call:accept_back("ACM")
  end
  local argument = call:invoke("connectToResource", {
    resourceAddress = { none = true },
    serviceInteractionIndicatorsTwo = interaction.indicators(call.t, "connectToResource", call.plan),
  })
  local wait = start(call)
  local answers
  if (call.plan.no_action or {}).backward then
    call.a:allow("ACM")
    call.a:allow("CPG")
  else
    answers = expect_indication(call, argument).answers
  end
  if answers then
    call:expect_back("ANM")
  end
  wait()
  if answers == nil then
    call:accept_back("ANM")
  elseif not answers then
    call.a:expect_nothing()
  end
end

return interaction
