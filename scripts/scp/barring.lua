-- Releases the calls to barred numbers, and lets any other continue.

local service = require "lib.service"

local barred = number_table {
  file = setting("table", nil, "CSV with the column barred; 0900* is a prefix"),
  columns = { "barred" },
  default = { { "0900*" } },
}
local cause = setting("cause", 21, "The cause of the release")

stateless()

return function(dialogue)
  local call = dialogue:expect("initialDP")
  if barred:lookup(service.dialled(call)) then
    dialogue:invoke("releaseCall", { cause = cause })
  else
    dialogue:invoke("continue")
  end
end
