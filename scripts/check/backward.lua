-- The ACM, CPG, ANM and CON that go to the caller: each must have a cause, and they come in its order.

local history = require "ts102112.lib.history"
local resource = require "ts102112.lib.mapping_resource"
local tables = require "lib.tables"
local transit = require "ts102112.lib.mapping_transit"

local backward = {}

---A message that may have to go to a. Its rule is applied when the switch sends one, since it depends on
---what has gone before.
---@class inbench.Due
---@field cause inbench.Captured
---@field rule fun(name: string): string?, table?, boolean? The name, the pattern, and whether it must come.

---Notes the outcome of a check. Messages that are paired wrongly, after a loss, also fail their checks.
---@param state inbench.Walk
---@param holds boolean
---@param is_surely_paired boolean
function backward.note(state, holds, is_surely_paired)
  if not holds then
    local is_certain = is_surely_paired and not state.is_suspect and not state.trace.is_loosely_joined
    state.has_failed = state.has_failed or is_certain
    state.is_suspect = true
  end
end

---@param state inbench.Walk
---@param cause inbench.Captured
---@param rule function
local function await(state, cause, rule)
  table.insert(state.due, { cause = cause, rule = rule })
end

---@param state inbench.Walk
---@return boolean
local function has_sent_acm(state)
  return history.includes(state.history.sent, "ACM", "CON")
end

---Whether the switch sends an IAM after this event.
---@param state inbench.Walk
---@param event inbench.Captured
---@return boolean
local function is_followed_by_leg(state, event)
  return #tables.filter(state.trace.events, function(other)
    return other.name == "IAM" and other.index > event.index
  end) > 0
end

---@param state inbench.Walk
---@param event inbench.Captured
local function await_resource(state, event)
  local is_assisting = not state.trigger
  local function rule()
    return resource.connection(state.context, state.history, event.value, is_assisting)
  end
  await(state, event, function()
    local interaction = rule()
    return interaction.name, interaction.pattern, interaction.is_due
  end)
  await(state, event, function()
    local answers = rule().answers
    return answers ~= false and "ANM" or nil, {}, answers
  end)
  state.resource = rule
end

---Notes what an instruction makes the switch tell the caller.
---@param state inbench.Walk
---@param event inbench.Captured
function backward.instruct(state, event)
  if event.name == "connectToResource" and not resource.refusal(state.history.iam) then
    await_resource(state, event)
  elseif event == state.routing then
    await(state, event, function()
      if has_sent_acm(state) then
        return "CPG", transit.OWN_PROGRESS, false
      elseif event.name == "establishTemporaryConnection" then
        local is_inap = state.context.family == "inap"
        return "ACM", { backwardCallIndicators = is_inap and transit.OWN_INDICATORS or nil }, true
      end
      local pattern, is_due = transit.own_acm(state.context, state.history)
      return "ACM", pattern, is_due and is_followed_by_leg(state, event)
    end)
  end
end

---A leg to the called party is set up. What a resource left the switch free to send is no longer expected.
---@param state inbench.Walk
function backward.route(state)
  state.resource = nil
  state.due = tables.filter(state.due, function(due)
    return due.cause == state.routing or due.cause.name == "connect" or select(3, due.rule("CPG"))
  end)
end

---Notes a message from an outgoing leg.
---@param state inbench.Walk
---@param leg inbench.Leg
---@param event inbench.Captured
function backward.pass(state, leg, event)
  if leg.is_temporary then
    -- The specification does not say what the caller hears of the resource.
    await(state, event, function(name)
      return name, {}, false
    end)
  elseif not leg.rel then
    await(state, event, function()
      local name, pattern = transit.backward(state.context, state.history, event)
      return name, pattern, true
    end)
  end
end

---Whether the switch sends a another message, other than REL, before anything more comes from b.
---@param state inbench.Walk
---@param event inbench.Captured
---@return boolean
local function is_followed_at_once(state, event)
  local following = tables.filter(state.trace.events, function(other)
    return other.index > event.index and other.side ~= "scf" and other.is_sent == (other.side == "a")
  end)[1]
  return following ~= nil and following.side == "a" and following.name ~= "REL"
end

---Whether an ACM is one that the switch is free to send before the one that is due, which a CPG then follows.
---@param state inbench.Walk
---@param event inbench.Captured
---@param due? inbench.Due
---@return boolean
local function is_early_acm(state, event, due)
  if event.name ~= "ACM" or has_sent_acm(state) or due and due.cause == state.routing then
    return false
  end
  local own = transit.early_acm(state.context, state.history)
  return (not due or is_followed_at_once(state, event))
    and event:accept(own or { backwardCallIndicators = transit.OWN_INDICATORS })
end

---Takes a message off the list, with those before it, which need not come.
---@param state inbench.Walk
---@param index integer
local function take(state, index)
  local cause = state.due[index].cause
  state.history.received[#state.history.received + 1] = cause.side == "b" and cause or nil
  state.due = table.move(state.due, index + 1, #state.due, 1, {})
end

---@param name string
---@param due inbench.Due
---@return string
local function lack_of(name, due)
  return ("the capture has no %s on a for %s"):format(name, due.cause:describe())
end

---The switch has sent another kind of message than is due: the wrong one, or the one after a lost one.
---@param state inbench.Walk
---@param event inbench.Captured
---@param index integer Of what is due.
---@param name string
local function misplaced(state, event, index, name)
  local due, following = state.due[index], state.due[index + 1]
  if name == "ACM" and event.name ~= "CON" or following and following.rule(event.name) == event.name then
    state.gap = lack_of(name, due)
  else
    event:fail(("stands where %s is due for %s"):format(name, due.cause:describe()))
    backward.note(state, false, false)
    take(state, index)
  end
end

---Whether a resource that needs no answer is connected. Only the SCF can prove that it still is.
---@param state inbench.Walk
---@param event inbench.Captured
---@return boolean
local function is_resource_mute(state, event)
  local goes_on = tables.filter(state.trace.events, function(other)
    return other.index > event.index and other.side == "scf" and not other.is_sent
  end)[1]
  return goes_on ~= nil and state.resource ~= nil and state.resource().answers == false
end

---@param state inbench.Walk
---@param event inbench.Captured
---@return boolean? is_waived
local function explain(state, event)
  local optional, first = {}, nil
  for index, due in ipairs(state.due) do
    local name, pattern, must_come = due.rule(event.name)
    if must_come then
      first = { index = index, name = name, pattern = pattern }
      break
    end
    optional[#optional + 1] = name == event.name and { index = index, pattern = pattern } or nil
  end
  if first and first.name == event.name and event:accept(first.pattern) then
    return take(state, first.index)
  end
  for _, candidate in ipairs(optional) do
    if event:accept(candidate.pattern) then
      return take(state, candidate.index)
    end
  end
  if is_early_acm(state, event, first and state.due[first.index]) then
    return
  elseif (not first or first.name ~= event.name or is_followed_at_once(state, event)) and event:waive() then
    return true
  elseif first and first.name == event.name then
    backward.note(state, event:check(first.pattern), event.name ~= "CPG")
    take(state, first.index)
  elseif first then
    misplaced(state, event, first.index, first.name)
  elseif event.name == "ANM" and is_resource_mute(state, event) then
    event:fail("answers the call for a resource that needs no answer")
    backward.note(state, false, true)
  else
    state.gap = "nothing in the capture explains " .. event:describe()
  end
end

---Checks a message that the switch sends to a.
---@param state inbench.Walk
---@param event inbench.Captured
function backward.check(state, event)
  if not explain(state, event) then
    table.insert(state.history.sent, event)
  end
end

---What was due and has not come, unless it crossed the release.
---@param state inbench.Walk
---@return string?
function backward.gap(state)
  for _, due in ipairs(state.due) do
    local name, _, must_come = due.rule("CPG")
    local may_have_crossed = due.cause.seconds > state.a.rel.seconds - state.trace.tolerance
    if must_come and (state.is_suspect or not may_have_crossed) then
      return lack_of(name, due)
    end
  end
end

return backward
