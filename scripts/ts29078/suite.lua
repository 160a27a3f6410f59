-- 3GPP TS 29.078: both ends of CAP. The specification has no test purposes, so these are the bench's own.

suite {
  document = {
    name = "3GPP TS 29.078",
    edition = "",
    title = "CAMEL Application Part. The purposes are inbench's own, written from clauses 10 to 14; "
      .. "3GPP has not published or approved them",
  },
  about = "In the groups `SSF_*` the bench is the SCP of a switch, and the exchanges on its trunks. "
    .. "In `SCF_*` it is the switch of an SCP, which may run any service. On a link, run one kind at a time. "
    .. "A case that the lab's phase of CAP does not have is skipped.",
  groups = {
    SSF_STATE = "A switch: the states in which it takes each operation",
    SSF_CALL = "A switch: routing, release and timers",
    SSF_GAP = "A switch: call gapping",
    SSF_EVENT = "A switch: arming and reporting events",
    SSF_CHARGE = "A switch: call periods and call information",
    SSF_UI = "A switch: user interaction",
    SSF_PARTY = "A switch: call party handling",
    SSF_ERROR = "A switch: errors",
    SSF_TC = "A switch: its use of TCAP and SCCP",
    SCF_CALL = "An SCP: its instructions in whole calls",
    SCF_ERROR = "An SCP: errors",
    SCF_TC = "An SCP: its use of TCAP and SCCP",
  },
  peer = "ssp",
  protocol = "cap",
  ports = {},
}
