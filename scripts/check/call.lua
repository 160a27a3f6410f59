-- Judges one call of a capture, for `inbench check`.
--
-- A call fails only for something that the switch or its SCP sent. What is missing may have been lost by the
-- capture: that is a *gap*, and makes the call inconclusive.

local dialogue = require "check.dialogue"
local procedures = require "check.procedures"
local walk = require "check.walk"

---@class inbench.Trace
---@field events inbench.Captured[] In the order of the capture.
---@field contexts table<integer, inbench.Context> Of each dialogue, by its strand.
---@field doubt? string Why the legs and dialogues may not be those of one whole call.
---@field cut? string Why the call was not followed to its end.
---@field is_loosely_joined boolean A leg or dialogue was joined although one of its numbers differs.
---@field is_protocol_guessed boolean No context and no option names it.
---@field tolerance number Seconds within which two messages may have crossed.
---@field not_applicable string[] Added to.

---@param trace inbench.Trace
---@return string? gap It outweighs any check that has failed.
return function(trace)
  local has_isup, unfinished = trace.events[1] and trace.events[1].side == "a", nil
  for strand, context in pairs(trace.contexts) do
    local seen = dialogue.follow(trace.events, strand)
    if seen.has_failed or seen.gap then
      return seen.gap and (trace.doubt or seen.gap)
    end
    if context.family == "cap" and not trace.is_protocol_guessed then
      local has_failed, gap = procedures.follow(trace, strand, seen.may_lack)
      if has_failed then
        return trace.doubt or gap
      end
      unfinished = unfinished or gap
    end
    unfinished = unfinished or seen.is_unfinished and "the end of the dialogue is not captured"
  end
  if trace.doubt or not has_isup then
    return trace.doubt or trace.cut or unfinished or nil
  end
  return walk.follow(trace)
end
