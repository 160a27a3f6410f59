-- Just enough BER for octets whose coding is an operator's own, and for messages that break the rules.
-- Everything is hex text, and a tag is one octet.

local ber = {}

---@param tag integer
---@param ... string The contents, in pieces.
---@return string
function ber.element(tag, ...)
  local contents = table.concat { ... }
  local length = #contents // 2
  assert(length < 0x10000, "an element has fewer than 65,536 octets")
  local form = length < 0x80 and "%02x%02x%s" or length < 0x100 and "%02x81%02x%s" or "%02x82%04x%s"
  return form:format(tag, length, contents)
end

---@param tag integer
---@param number integer 0 or more.
---@return string
function ber.integer(tag, number)
  local digits = ("%x"):format(number)
  local padding = #digits % 2 == 1 and "0" or digits:find("^[89a-f]") and "00" or ""
  return ber.element(tag, padding, digits)
end

---The contents of the element that these tags lead to, one level after another.
---@param hex string
---@param tag integer
---@param ... integer
---@return string? contents Nothing if it is not there, or is cut short.
function ber.find(hex, tag, ...)
  local at = 1
  while at + 3 <= #hex do
    local own, length = tonumber(hex:sub(at, at + 1), 16), tonumber(hex:sub(at + 2, at + 3), 16)
    local first = at + 4
    if length >= 0x80 then
      first = first + (length - 0x80) * 2
      length = length <= 0x82 and tonumber(hex:sub(at + 4, first - 1), 16) or #hex
    end
    at = first + length * 2
    if own == tag and at - 1 <= #hex then
      local contents = hex:sub(first, at - 1)
      if ... then
        return ber.find(contents, ...)
      end
      return contents
    end
  end
end

return ber
