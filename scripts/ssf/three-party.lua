-- A mobile subscriber presses a key during a call, and the SCP adds a third party.

local mobile = require "lib.mobile"
local parties = require "lib.parties"

local keys = setting("press", "3", "What the caller presses once the call is answered")
local third = setting("third", "answer", "What the added party does: answer, busy or no-answer")
local hangs_up = setting("hang_up", "caller", "Who leaves first: caller, called or third")
local talk = setting("talk", 0.0, "Seconds until then")
assert(
  third == "answer" or third == "busy" or third == "no-answer",
  "--set third: write answer, busy or no-answer"
)

local setup = ssf.template {
  service_key = parties.service_key(),
  added = "script",
  iam = {
    calledPartyNumber = "$dialled",
    callingPartyNumber = "$calling",
    callingPartysCategory = "ordinary",
    transmissionMediumRequirement = "speech",
  },
  initial_dp = ssf.family == "cap" and { iMSI = "$imsi", mscAddress = mobile.msc } or nil,
}
local next_numbers, judge = parties.numbers(), parties.expectations()
local USER_BUSY, NO_ANSWER, RING_OUT = 17, 19, 60

return function(call)
  local numbers = next_numbers()
  call:dial(setup, numbers)
  if not call:routed() then
    call:fail("the SCP released the call")
  end
  call:answer()
  call:press("caller", keys)
  local leg, reached = call:added()
  if third == "busy" then
    call:hang_up(leg, USER_BUSY)
  else
    call:ring(leg)
    if third == "answer" then
      call:answer(leg)
    elseif call:wait(RING_OUT) then
      call:hang_up(leg, NO_ANSWER)
    end
  end
  call:wait(talk)
  call:hang_up(hangs_up == "third" and leg or hangs_up)
  judge(call, numbers, reached)
end
