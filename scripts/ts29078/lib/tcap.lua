-- Components and messages that break the rules, for either end.

local ber = require "lib.ber"

local tcap = {}

---Under the documentation arc of RFC 5612.
tcap.UNKNOWN_CONTEXT = "1.3.6.1.4.1.32473.29.78"
tcap.UNKNOWN_INFORMATION =
  { { ["direct-reference"] = tcap.UNKNOWN_CONTEXT, ["single-ASN1-type"] = { hex = "0500" } } }
---An OCTET STRING, which no operation here has as its argument.
tcap.MISTYPED = { hex = "0401ff" }

---Far from those that the ports give out.
local OWN_INVOKE_ID, UNKNOWN_INVOKE_ID = 101, 102
local UNKNOWN_CODE = 120

tcap.UNKNOWN_OPERATION =
  { invoke = { invokeID = OWN_INVOKE_ID, operationCode = { localValue = UNKNOWN_CODE } } }

---An invoke as a component, which opens no dialogue of its own.
---@param operation string
---@param argument? table
---@return table
function tcap.invoke(operation, argument)
  return { invoke = { invokeID = OWN_INVOKE_ID, operationCode = operation, parameter = argument } }
end

---The same, linked to an invocation that does not exist.
---@param operation string
---@param argument? table
---@return table
function tcap.linked_to_nothing(operation, argument)
  local component = tcap.invoke(operation, argument)
  component.invoke.linkedID = UNKNOWN_INVOKE_ID
  return component
end

---A first answer that accepts `UNKNOWN_CONTEXT`, and holds a Continue.
---@param info inbench.Info
---@param is_end boolean
---@return string hex
function tcap.answer_in_other_context(info, is_end)
  local element = ber.element
  local response = element(
    0x61,
    element(0xa1, element(0x06, "2b0601040181fd591d4e")),
    element(0xa2, ber.integer(0x02, 0)),
    element(0xa3, element(0xa1, ber.integer(0x02, 0)))
  )
  local portion = element(0x6b, element(0x28, element(0x06, "00118605010101"), element(0xa0, response)))
  local continue = element(0xa1, ber.integer(0x02, 1), ber.integer(0x02, 31))
  if is_end then
    return element(0x64, element(0x49, info.peer_id), portion, element(0x6c, continue))
  end
  return element(0x65, element(0x48, info.id), element(0x49, info.peer_id), portion, element(0x6c, continue))
end

---A calling party address that an answer can be routed to (§14.2.2.1.2).
---@param own_title? table The bench's global title. With one, the peer may be behind a translation.
---@return table pattern
function tcap.routable(own_title)
  local by_subsystem =
    { routeOn = "ssn", ssn = match.present, pointCode = own_title and match.present or nil }
  return match.one_of({ routeOn = "globalTitle", globalTitle = match.present }, by_subsystem)
end

return tcap
