-- What has happened in a call so far, which is all that the mapping rules go by.

local tables = require "lib.tables"

---An ISUP message with its parameters, or an operation with its argument.
---@alias inbench.Message { name: string, value: table? }

---@class inbench.History
---@field iam table From the preceding exchange, with the digits of any SAM.
---@field instructions inbench.Message[] The operations that the SCF has invoked.
---@field received inbench.Message[] What has come from the succeeding exchange.
---@field sent inbench.Message[] What the switch has sent to the preceding exchange.

local history = {}

local ROUTING = { connect = true, continue = true, continueWithArgument = true }

---@param iam table
---@return inbench.History
function history.new(iam)
  return { iam = iam, instructions = {}, received = {}, sent = {} }
end

---Whether one of the messages has one of the names.
---@param messages inbench.Message[]
---@param ... string
---@return boolean
function history.includes(messages, ...)
  for _, message in ipairs(messages) do
    for index = 1, select("#", ...) do
      if message.name == select(index, ...) then
        return true
      end
    end
  end
  return false
end

---The value of a parameter in the latest message that has it.
---@param messages inbench.Message[]
---@param parameter string
---@return any
function history.latest(messages, parameter)
  for index = #messages, 1, -1 do
    local value = tables.at(messages[index].value, parameter)
    if value ~= nil then
      return value
    end
  end
end

---The argument of the Connect, Continue or ContinueWithArgument that routed the call last, and its name.
---@param call inbench.History
---@return table argument
---@return string? operation
function history.routing(call)
  for index = #call.instructions, 1, -1 do
    local instruction = call.instructions[index]
    if ROUTING[instruction.name] then
      return instruction.value or {}, instruction.name
    end
  end
  return {}
end

---A field of serviceInteractionIndicatorsTwo, from the latest routing instruction that gave it.
---@param call inbench.History
---@param ... string The path to the field.
---@return any
function history.indicator(call, ...)
  for index = #call.instructions, 1, -1 do
    local instruction = call.instructions[index]
    local value = tables.at(instruction.value, "serviceInteractionIndicatorsTwo", ...)
    if ROUTING[instruction.name] and value ~= nil then
      return value
    end
  end
end

---Whether the SCF has armed an event in interrupted mode, and so may yet send the call elsewhere.
---@param call inbench.History
---@return boolean
function history.may_be_interrupted(call)
  for _, instruction in ipairs(call.instructions) do
    for _, event in ipairs(tables.at(instruction.value, "bcsmEvents") or {}) do
      if event.monitorMode == "interrupted" then
        return true
      end
    end
  end
  return false
end

return history
