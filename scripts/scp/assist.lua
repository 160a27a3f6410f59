-- The menu by the assist method: the call is connected to an assisting switch, which opens a second
-- dialogue and collects the key. The two dialogues find each other by the correlation id, also on
-- two SCPs that have their store in one Redis.

local service = require "lib.service"

local assisting = setting("assisting", "09001000", "The number at which the assisting switch is reached")
local choices = service.menu()
local announcement = setting("announcement", 1, "The id of the prompt")

---@param dialogue inbench.Dialogue
local function initiate(dialogue)
  local correlation = ("%08d"):format((store.add("assist:calls", 1) - 1) % 99999999 + 1)
  dialogue:invoke("establishTemporaryConnection", {
    assistingSSPIPRoutingAddress = assisting,
    correlationID = { digits = correlation },
  })
  local outcome = dialogue:wait_for(correlation, 60)
  service.leave_menu(dialogue, choices:lookup(outcome and outcome.key))
end

---@param dialogue inbench.Dialogue
---@param request table The argument of AssistRequestInstructions.
local function assist(dialogue, request)
  signal(request.correlationID.digits, { key = service.ask_for_key(dialogue, announcement) })
  -- The assisting switch ends this dialogue when the initiating one releases the connection.
  dialogue:receive(10)
end

return function(dialogue)
  local operation, argument = dialogue:receive()
  if operation == "initialDP" then
    initiate(dialogue)
  elseif operation == "assistRequestInstructions" then
    assist(dialogue, argument)
  else
    dialogue:abort()
  end
end
