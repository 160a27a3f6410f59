-- The calls that purposes place.

local calls = {}

---The mandatory parameters of an IAM for a speech call to the number that triggers.
---@param t inbench.Test
---@return table
function calls.plain_iam(t)
  return {
    natureOfConnectionIndicators = {},
    forwardCallIndicators = { isupAllTheWay = true, isdnAccess = true },
    callingPartysCategory = "ordinary",
    transmissionMediumRequirement = "speech",
    calledPartyNumber = t.service.number,
    callingPartyNumber = t.lab.numbers.calling:sub(1, -3) .. ("%02d"):format(t.job),
  }
end

return calls
