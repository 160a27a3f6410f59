-- A call comes in on a trunk with part of its number, and the rest follows when the SCP asks for it.

local parties = require "lib.parties"

local more = setting("more", "456", "The digits that follow")
local setup = ssf.template {
  service_key = parties.service_key(),
  iam = {
    calledPartyNumber = "$dialled",
    callingPartyNumber = "$calling",
    callingPartysCategory = "ordinary",
    transmissionMediumRequirement = "speech",
  },
}
local next_numbers, judge = parties.numbers(), parties.expectations()

return function(call)
  local numbers = next_numbers()
  call:dial(setup, numbers)
  call:dial_more(more)
  local reached = call:routed()
  if reached then
    call:answer()
    call:hang_up("caller")
  end
  judge(call, numbers, reached)
end
