-- Plays a menu on the switch's own resource, and connects the call to the destination of the key pressed.

local service = require "lib.service"

local choices = service.menu()
local announcement = setting("announcement", 1, "The id of the prompt")

stateless()

return function(dialogue)
  dialogue:expect("initialDP")
  local key = service.ask_for_key(dialogue, announcement)
  service.leave_menu(dialogue, choices:lookup(key))
end
