-- ETSI TS 102 112-1: a switch between ISUP trunks and an SCP. Its PICS items are in pics.lua.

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

---What `inbench doctor` runs: a few purposes that use each number of the lab.
local PROBES = {
  { step = "call", purpose = "N_01", shows = "Continue, answer, and release from each side", basic = true },
  { step = "call", purpose = "N_03", shows = "Connect, answer, and release from each side", basic = true },
  { step = "second number", purpose = "N_04", shows = "it triggers after Connect" },
  { step = "second destination", purpose = "N_06", shows = "it takes a call that was busy" },
  { step = "announcement", purpose = "I_02", shows = "the switch holds a dialogue with the caller" },
  { step = "resource", purpose = "I_03", shows = "a temporary connection reaches trunk ip" },
  { step = "assist", purpose = "I_04", shows = "the assist number opens a dialogue" },
}

-- On trunks, IG is the same as II.
local doctor = {}
for _, access in ipairs { "GG", "II" } do
  for _, probe in ipairs(PROBES) do
    local id = access .. "_" .. probe.purpose
    doctor[#doctor + 1] = { step = probe.step, purpose = id, shows = probe.shows, basic = probe.basic }
  end
end

suite {
  document = {
    name = "ETSI TS 102 112-1",
    edition = "V1.1.1",
    title = "Network Integration Testing between IN, PLMN and ISDN; "
      .. "Part 1: Test Suite Structure and Test Purposes",
  },
  about = "The bench is the SCP of a switch, and the exchanges on its trunks. "
    .. "[How the text is read](../reading.md) gives the readings behind these purposes.",
  groups = groups,
  peer = "ssp",
  ports = { "a", "b", "scf" },
  doctor = doctor,
}
