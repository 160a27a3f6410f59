-- A mobile subscriber uses a PDP context, which triggers itself or is part of a session that does.

local parties = require "lib.parties"

local trigger = setting("trigger", "context", "What triggers: context, or session at attach")
assert(trigger == "context" or trigger == "session", "--set trigger: write context or session")
local volume = setting("volume", 2500000, "The octets that the mobile transfers")
local seconds = setting("seconds", 0.0, "How long the context stays after that")
local context = {
  accessPointName = setting("apn", "internet", "The access point that the mobile asks for"),
  endUserAddress = { pDPTypeOrganization = { hex = "f1" }, pDPTypeNumber = { hex = "21" } }, -- IETF, IPv4
  pDPInitiationType = "mSInitiated",
}

local initial_dp = { gPRSEventType = "attach", mSISDN = "$calling", iMSI = "$imsi" }
if trigger == "context" then
  for name, value in pairs(context) do
    initial_dp[name] = value
  end
  initial_dp.gPRSEventType = "pdp-ContextEstablishment"
end
local setup = ssf.template { service_key = parties.service_key(), initial_dp = initial_dp }
local next_numbers, judge = parties.numbers(), parties.expectations()
local id = trigger == "session" and 1 or nil

return function(call)
  local numbers = next_numbers()
  call:start_gprs(setup, numbers)
  if call:routed() and id then
    call:activate(id, context)
  end
  if call:is_active(id) then
    call:transfer(volume, id)
    call:wait(seconds)
    call:deactivate(id)
  end
  call:detach()
  judge(call, numbers)
end
