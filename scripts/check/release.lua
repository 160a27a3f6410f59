-- The REL that the switch sends on each leg, and the cause that it reports to the SCF.
--
-- A switch also releases for reasons of its own, such as a timer, and no rule says how. So a REL is
-- checked only if something in the capture asks for it. Where several things do, any of them will do.

local backward = require "check.backward"
local events = require "ts102112.lib.events"
local resource = require "ts102112.lib.mapping_resource"
local services = require "ts102112.lib.mapping_services"
local transit = require "ts102112.lib.mapping_transit"

local release = {}

---@class inbench.Cause
---@field pattern table
---@field is_passed_on? boolean It is the REL of the other party.
---@field is_held? boolean The SCF has been asked what to do about it.

---The reports that hold the cause of a REL: the event as `ts102112.lib.events` knows it, and its call model.
local REPORTS = {
  oCalledPartyBusy = { "busy", "collectedInfo" },
  oDisconnect = { "disconnect", "collectedInfo" },
  tBusy = { "busy", "termAttemptAuthorized" },
  tDisconnect = { "disconnect", "termAttemptAuthorized" },
}

---The instructions that do something else with a call than to let a release through.
local OVERRULING =
  { connect = true, connectToResource = true, establishTemporaryConnection = true, releaseCall = true }

---@param leg? inbench.Leg
---@param pattern? table
local function expect(leg, pattern)
  if leg and pattern then
    table.insert(leg.causes, { pattern = pattern })
  end
end

---@param state inbench.Walk
---@param event inbench.Captured An operation of the SCF.
function release.instruct(state, event)
  local name, a, b = event.name, state.a, state.b
  for _, leg in pairs(state.legs) do
    for index = #leg.causes, 1, -1 do
      if leg.causes[index].is_held and OVERRULING[name] then
        table.remove(leg.causes, index)
      elseif name == "continue" or name == "continueWithArgument" then
        leg.causes[index].is_held = nil
      end
    end
  end
  if name == "releaseCall" then
    expect(a, transit.release_call(event.value))
    expect(b and not b.is_temporary and b or nil, transit.release_call(event.value))
  elseif name == "connectToResource" then
    expect(a, resource.refusal(state.history.iam))
  elseif name:match("^disconnectForward") and b and b.is_temporary and not a.rel then
    expect(b, state.context.family == "inap" and resource.DISCONNECTION or nil)
  elseif event == state.routing and name ~= "establishTemporaryConnection" then
    expect(a, services.user_to_user_release(state.context, state.history))
  end
end

---@param state inbench.Walk
---@param event inbench.Captured An EventReportBCSM.
function release.report(state, event)
  local report = event.value
  local facts, is_caller = REPORTS[report.eventTypeBCSM], (report.legID or {}).receivingSideID == 1
  local leg = is_caller and state.a or state.b
  if facts and leg and leg.rel and not leg.rel.is_sent and (report.legID or facts[1] == "busy") then
    local model = { service = { detection_point = facts[2] } }
    local specific = events.report(model, facts[1], leg.rel.side, leg.rel.value).eventSpecificInformationBCSM
    backward.note(state, event:check { eventSpecificInformationBCSM = match.optional(specific) }, false)
  end
  if (report.miscCallInfo or {}).messageType ~= "notification" then
    for _, waiting in pairs(state.legs) do
      for _, cause in ipairs(waiting.causes) do
        cause.is_held = cause.is_passed_on
      end
    end
  end
end

---@param state inbench.Walk
---@param leg inbench.Leg
---@param event inbench.Captured
local function check(state, leg, event)
  for _, cause in ipairs(leg.causes) do
    -- If the SCF's answer never came, the switch has used its default.
    if cause.is_held or event:accept(cause.pattern) then
      return
    end
  end
  if leg.causes[1] then
    backward.note(state, event:check(leg.causes[1].pattern), false)
  end
end

---@param state inbench.Walk
---@param leg inbench.Leg
---@param event inbench.Captured A REL.
function release.follow(state, leg, event)
  local is_first, a, b = not leg.rel, state.a, state.b
  leg.rel = leg.rel or event
  if is_first and event.is_sent then
    check(state, leg, event)
  elseif is_first and b and not b.is_temporary and (leg == a or leg == b) then
    local rule, other = transit.forward, b
    if leg == b then
      rule, other = transit.backward, a
    end
    local _, pattern = rule(state.context, state.history, event)
    table.insert(other.causes, { pattern = pattern, is_passed_on = true })
  end
end

---What the capture lacks of a whole call, if anything.
---@param state inbench.Walk
---@return string?
function release.gap(state)
  for _, event in ipairs(state.trace.events) do
    local leg = event.name == "IAM" and state.legs[event.strand]
    if leg and not (leg.rel and leg.rlc) then
      return "the end of the call is not captured"
    end
  end
  local routing, a = state.routing, state.a
  if not routing or state.b and state.b.iam.index > routing.index then
    return nil
  end
  local may_have_crossed = not a.rel.is_sent and a.rel.seconds < routing.seconds + state.trace.tolerance
  if not may_have_crossed and not (a.rel.is_sent and a.causes[1]) then
    return "no IAM from the switch can be told to be the one for " .. routing:describe()
  end
end

return release
