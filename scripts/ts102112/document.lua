-- What the reports say of the document that these purposes come from.

local ACCESSES =
  { GG = "GSM to GSM, with CAP", IG = "ISDN to GSM, with INAP", II = "ISDN to ISDN, with INAP" }
local KINDS = {
  N = "number translation, successful calls",
  NU = "number translation, unsuccessful calls",
  I = "user interaction, successful calls",
  IU = "user interaction, unsuccessful calls",
  NS = "number translation with supplementary services",
}

local groups = {}
for access, between in pairs(ACCESSES) do
  for kind, about in pairs(KINDS) do
    groups[access .. "_" .. kind] = between .. ": " .. about
  end
end

specification {
  name = "ETSI TS 102 112-1",
  edition = "V1.1.1",
  title = "Network Integration Testing between IN, PLMN and ISDN; "
    .. "Part 1: Test Suite Structure and Test Purposes",
  groups = groups,
}
