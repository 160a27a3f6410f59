-- A private numbering plan for each group of callers. Members reach each other by short numbers, and some
-- public numbers are barred to them. Any other call continues.

local service = require "lib.service"

local members = number_table {
  file = setting("members", nil, "CSV with the columns caller,group"),
  columns = { "caller", "group:text" },
  default = { { "+498955501200-+498955501299", "sales" }, { "+4930123400-+4930123499", "support" } },
}
local plan = number_table {
  file = setting("table", nil, "CSV with the columns group,dialled,destination; x is a dialled digit"),
  columns = { "group:text", "dialled", "destination:mask" },
  keys = 2,
  default = {
    { "*", "200-299", "+4989555012xx" },
    { "*", "400-499", "+49301234xx" },
    { "sales", "9", "+498955501200" },
    { "support", "9", "+4930123400" },
  },
}
local barred = number_table {
  file = setting("barred", nil, "CSV with the columns group,barred; 0900* is a prefix"),
  columns = { "group:text", "barred" },
  keys = 2,
  default = { { "*", "0900*" } },
}
local cause = setting("cause", 21, "The cause of the release of a barred call")

local INVALID_NUMBER_FORMAT = 28 -- Q.850

---The mask with the last dialled digits in place of its `x`s. Nothing if too few were dialled.
---@param mask string
---@param dialled string
---@return string?
local function fill(mask, dialled)
  local stem, digits = mask:match("^[^x]*"), dialled:match("^[^F]*")
  local kept = #mask - #stem
  return kept <= #digits and stem .. digits:sub(#digits - kept + 1) or nil
end

stateless()

return function(dialogue)
  local call = dialogue:expect("initialDP")
  local group, dialled = members:lookup(call.callingPartyNumber), service.dialled(call)
  local mask = group and plan:lookup(group, dialled)
  local destination = mask and fill(mask, dialled and dialled.digits or "")
  if destination then
    dialogue:invoke("connect", { destinationRoutingAddress = { destination } })
  elseif mask then
    dialogue:invoke("releaseCall", { cause = INVALID_NUMBER_FORMAT })
  elseif group and barred:lookup(group, dialled) then
    dialogue:invoke("releaseCall", { cause = cause })
  else
    dialogue:invoke("continue")
  end
end
