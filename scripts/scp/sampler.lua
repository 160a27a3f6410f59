-- A little of everything, so that a dialogue can be had in each state: an odd service key gets a menu, and
-- an even one is monitored to its end. It is the built-in SCP of `inbench fuzz` and `inbench run`.

local service = require "lib.service"

local choices = service.menu()
local ANNOUNCEMENT = 1

---@param dialogue inbench.Dialogue
---@param call table The argument of InitialDP.
local function monitor(dialogue, call)
  service.arm(dialogue, call, "notifyAndContinue", { "caller_clears", "called_clears" })
  dialogue:invoke("continue")
  repeat
    local name, report = dialogue:receive()
    local event = name == "eventReportBCSM" and report.eventTypeBCSM
  until name == "end" or name == "abort" or event == "oDisconnect" or event == "tDisconnect"
end

return function(dialogue)
  local operation, argument = dialogue:receive()
  if operation == "initialDPSMS" then
    dialogue:invoke("continueSMS")
  elseif operation == "initialDPGPRS" then
    dialogue:invoke("continueGPRS")
  elseif operation == "assistRequestInstructions" then
    service.ask_for_key(dialogue, ANNOUNCEMENT)
  elseif operation ~= "initialDP" then
    dialogue:abort()
  elseif (tonumber(argument.serviceKey) or 0) % 2 == 1 and dialogue:has("connectToResource") then
    service.leave_menu(dialogue, choices:lookup(service.ask_for_key(dialogue, ANNOUNCEMENT)))
  else
    monitor(dialogue, argument)
  end
end
