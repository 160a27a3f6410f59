//! A message of each type, with the fields that tshark must find in it.

/// The notation as JSON, and `field=value` pairs.
pub(crate) type Sample = (&'static str, &'static str);

pub(crate) const M3UA: &[Sample] = &[
    (
        r#"{"type":"DATA","parameters":[{"networkAppearance":8},{"routingContext":[7]},{"protocolData":{"opc":70000,
        "dpc":2,"service":15,"network":"national","priority":1,"sls":5,"data":{"hex":"010203"}}},{"correlationId":99}]}"#,
        "message_class=1 message_type=1 network_appearance=8 routing_context=7 protocol_data_opc=70000 \
         protocol_data_dpc=2 protocol_data_si=15 protocol_data_ni=2 protocol_data_mp=1 protocol_data_sls=5 \
         correlation_identifier=99",
    ),
    (
        r#"{"type":"ERR","parameters":[{"errorCode":"invalidRoutingContext"},{"diagnosticInformation":{"hex":"ab"}}]}"#,
        "message_class=0 message_type=0 error_code=25 diagnostic_information=ab",
    ),
    (
        r#"{"type":"NTFY","parameters":[{"status":"alternateAspActive"},{"aspIdentifier":4}]}"#,
        "message_class=0 message_type=1 status_type=2 status_info=2 asp_identifier=4",
    ),
    (
        r#"{"type":"DUNA","parameters":[{"affectedPointCode":[{"mask":3,"pointCode":8},{"mask":0,"pointCode":1}]}]}"#,
        "message_class=2 message_type=1 affected_point_code_mask=3,0 affected_point_code_pc=8,1",
    ),
    (
        r#"{"type":"DAVA","parameters":[{"affectedPointCode":[{"mask":0,"pointCode":1}]}]}"#,
        "message_class=2 message_type=2",
    ),
    (
        r#"{"type":"DAUD","parameters":[{"affectedPointCode":[{"mask":0,"pointCode":1}]}]}"#,
        "message_class=2 message_type=3",
    ),
    (
        r#"{"type":"SCON","parameters":[{"affectedPointCode":[{"mask":0,"pointCode":1}]},{"concernedDestination":6},
        {"congestionIndications":2}]}"#,
        "message_class=2 message_type=4 concerned_dpc=6 congestion_level=2",
    ),
    (
        r#"{"type":"DUPU","parameters":[{"affectedPointCode":[{"mask":0,"pointCode":1}]},
        {"userCause":{"cause":"unequippedRemoteUser","user":"isup"}}]}"#,
        "message_class=2 message_type=5 unavailability_cause=1 user_identity=5",
    ),
    (
        r#"{"type":"DRST","parameters":[{"affectedPointCode":[{"mask":0,"pointCode":1}]}]}"#,
        "message_class=2 message_type=6",
    ),
    (
        r#"{"type":"ASPUP","parameters":[{"infoString":"bench"}]}"#,
        "message_class=3 message_type=1 info_string=bench",
    ),
    (r#"{"type":"ASPDN","parameters":[]}"#, "message_class=3 message_type=2"),
    (
        r#"{"type":"BEAT","parameters":[{"heartbeatData":{"hex":"0102"}}]}"#,
        "message_class=3 message_type=3 heartbeat_data=0102",
    ),
    (r#"{"type":"ASPUP ACK","parameters":[]}"#, "message_class=3 message_type=4"),
    (r#"{"type":"ASPDN ACK","parameters":[]}"#, "message_class=3 message_type=5"),
    (r#"{"type":"BEAT ACK","parameters":[]}"#, "message_class=3 message_type=6"),
    (
        r#"{"type":"ASPAC","parameters":[{"trafficModeType":"loadshare"},{"routingContext":[1,2]}]}"#,
        "message_class=4 message_type=1 traffic_mode_type=2 routing_context=1,2",
    ),
    (r#"{"type":"ASPIA","parameters":[]}"#, "message_class=4 message_type=2"),
    (r#"{"type":"ASPAC ACK","parameters":[]}"#, "message_class=4 message_type=3"),
    (r#"{"type":"ASPIA ACK","parameters":[]}"#, "message_class=4 message_type=4"),
    (
        r#"{"type":"REG REQ","parameters":[{"routingKey":[{"localRkIdentifier":3},
        {"destinationPointCode":{"mask":0,"pointCode":9}},{"serviceIndicators":["sccp","isup"]},
        {"originatingPointCodeList":[{"mask":1,"pointCode":4}]}]}]}"#,
        "message_class=9 message_type=1 local_rk_identifier=3 dpc_pc=9 si=3,5 opc_list_mask=1 opc_list_pc=4",
    ),
    (
        r#"{"type":"REG RSP","parameters":[{"registrationResult":[{"localRkIdentifier":3},
        {"registrationStatus":"permissionDenied"},{"routingContext":[0]}]}]}"#,
        "message_class=9 message_type=2 registration_status=5",
    ),
    (r#"{"type":"DEREG REQ","parameters":[{"routingContext":[1]}]}"#, "message_class=9 message_type=3"),
    (
        r#"{"type":"DEREG RSP","parameters":[{"deregistrationResult":[{"routingContext":[1]},
        {"deregistrationStatus":"notRegistered"}]}]}"#,
        "message_class=9 message_type=4 deregistration_status=4",
    ),
];

pub(crate) const SCCP: &[Sample] = &[
    (
        r#"{"type":"UDT","protocolClass":1,"returnOnError":true,"data":{"hex":"aabb"},
        "calledPartyAddress":{"routeOn":"ssn","pointCode":12345,"ssn":99},"callingPartyAddress":{"routeOn":"globalTitle",
        "globalTitle":{"translationType":0,"plan":"isdn","nature":"international","digits":"49301234567"}}}"#,
        "message_type=0x09 class=0x01 handling=0x08 called.ri=0x01 called.pc=12345 called.ssn=99 calling.ri=0x00 \
         calling.gti=0x04 calling.np=0x01 calling.es=0x01 calling.nai=0x04 calling.digits=49301234567",
    ),
    (
        r#"{"type":"UDTS","returnCause":"unequippedUser","data":{"hex":"aabb"},
        "calledPartyAddress":{"routeOn":"globalTitle","globalTitle":{"nature":"national","digits":"123"}},
        "callingPartyAddress":{"routeOn":"globalTitle","globalTitle":{"translationType":17,"digits":"4567"}}}"#,
        "message_type=0x0a return_cause=0x04 called.gti=0x01 called.nai=0x03 called.digits=123 calling.gti=0x02 \
         calling.tt=0x11 calling.digits=4567",
    ),
    (
        r#"{"type":"XUDT","protocolClass":1,"returnOnError":false,"hopCounter":9,"data":{"hex":"aabb"},"importance":5,
        "segmentation":{"first":true,"class":0,"remaining":2,"reference":66051},
        "calledPartyAddress":{"routeOn":"globalTitle","globalTitle":{"translationType":1,"plan":"isdnMobile","digits":"12"}},
        "callingPartyAddress":{"routeOn":"ssn","ssn":99}}"#,
        "message_type=0x11 hops=0x09 called.gti=0x03 called.np=0x07 called.es=0x02 called.digits=12 importance=0x05 \
         segmentation.first=0x01 segmentation.class=0x00 segmentation.remaining=0x02 segmentation.slr=0x010203",
    ),
    (
        r#"{"type":"XUDTS","returnCause":"hopCounterViolation","hopCounter":15,"data":{"hex":"aa"},
        "calledPartyAddress":{"routeOn":"ssn","ssn":98},"callingPartyAddress":{"routeOn":"ssn","ssn":99}}"#,
        "message_type=0x12 return_cause=0x0c called.ssn=98 calling.ssn=99",
    ),
    (
        r#"{"type":"LUDT","protocolClass":0,"returnOnError":false,"hopCounter":15,"data":{"hex":"aa"},"importance":3,
        "calledPartyAddress":{"routeOn":"ssn","ssn":98},"callingPartyAddress":{"routeOn":"ssn","ssn":99}}"#,
        "message_type=0x13 called.ssn=98 calling.ssn=99 importance=0x03",
    ),
    (
        r#"{"type":"LUDTS","returnCause":"mtpFailure","hopCounter":15,"data":{"hex":"aa"},
        "calledPartyAddress":{"routeOn":"ssn","ssn":98},"callingPartyAddress":{"routeOn":"ssn","ssn":99}}"#,
        "message_type=0x14 return_cause=0x05 called.ssn=98 calling.ssn=99",
    ),
    (
        r#"{"type":"UDT","protocolClass":0,"returnOnError":false,
        "management":{"type":"SSC","ssn":146,"pointCode":300,"multiplicity":0,"congestionLevel":4},
        "calledPartyAddress":{"routeOn":"ssn","ssn":1},"callingPartyAddress":{"routeOn":"ssn","ssn":1}}"#,
        "sccpmg.message_type=0x06 sccpmg.ssn=146 sccpmg.pc=300 sccpmg.congestion=4",
    ),
];
