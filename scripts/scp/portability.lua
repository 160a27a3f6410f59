-- Number portability. A call to a ported number is connected to the routing number of the network that now
-- serves it, followed by the national number. Any other call continues.

local service = require "lib.service"

local ported = number_table {
  file = setting("table", nil, "CSV with the columns number,routing; a number may be a range"),
  columns = { "number", "routing" },
  default = { { "+4930123400-+4930123499", "D001" }, { "+4930123456", "D002" } },
}
local country = setting("country", "49", "The country code"):gsub("^%+", "")
local national_prefix = setting("national_prefix", "0", "What is dialled before a national number")
local international_prefix = setting("international_prefix", "00", "What is dialled before a country code")

assert(country:find("^%d%d?%d?$"), "--set country: write 1 to 3 digits")

---@param digits string
---@param prefix string
---@return string? rest Nothing if the digits start otherwise.
local function after(digits, prefix)
  return digits:sub(1, #prefix) == prefix and digits:sub(#prefix + 1) or nil
end

---The national significant number, however it was dialled. Nothing for a number abroad.
---@param number table
---@return string?
local function national(number)
  local digits = number.digits:match("^[^F]*")
  local with_country = number.nature == "international" and digits
    or international_prefix ~= "" and after(digits, international_prefix)
  if with_country then
    return after(with_country, country)
  end
  return after(digits, national_prefix) or digits
end

stateless()

return function(dialogue)
  local dialled = service.dialled(dialogue:expect("initialDP"))
  local number = dialled and dialled.digits and national(dialled)
  local routing = number and (ported:lookup(country .. number) or ported:lookup(national_prefix .. number))
  if routing then
    dialogue:invoke("connect", { destinationRoutingAddress = { routing .. number } })
  else
    dialogue:invoke("continue")
  end
end
