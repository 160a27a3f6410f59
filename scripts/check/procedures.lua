-- Holds both ends of a captured CAP dialogue to TS 29.078, by the rules of lib/procedures.lua.

local rules = require "lib.procedures"

local procedures = {}

---Whether the switch's invoke ids show that nothing of its own is missing around the event at `place`.
---@param events inbench.Captured[] Those of one dialogue.
---@param place integer
---@return boolean
local function is_complete(events, place)
  local last
  for index, event in ipairs(events) do
    if event.is_sent and event.invoker then
      if last and (event.id - last) % 256 ~= 1 then
        return false
      elseif index > place then
        return true
      end
      last = event.id
    elseif event.is_sent and index > place and event.name == "error" and event.id == events[place].id then
      return true
    end
  end
  return false
end

---Follows one dialogue, up to its first fault.
---@param trace inbench.Trace
---@param strand integer
---@param may_lack? boolean A message of the SCF seems to be missing from the capture.
---@return boolean? has_failed
---@return string? gap
function procedures.follow(trace, strand, may_lack)
  local events, watch, last_instruction = {}, rules.watch(trace.tolerance), -math.huge
  for _, event in ipairs(trace.events) do
    events[#events + 1] = event.strand == strand and event or nil
  end
  for place, event in ipairs(events) do
    local fault =
      watch:take(event, event.invoker and not event.is_sent and is_complete(events, place) or false)
    if fault and event:waive() then
      return false
    elseif fault then
      event:fail("from the SCP " .. fault)
      return true, may_lack and "a message of the SCF seems to be missing from the capture" or nil
    elseif not event.is_sent then
      last_instruction = event.seconds
    elseif event.name == "TC-END" and event.seconds - last_instruction > trace.tolerance then
      local owed = watch:owed_report()
      return false, owed and ("the switch ended the dialogue, and its %s is not captured"):format(owed)
    end
  end
end

return procedures
