//! The numbers that RFC 4666 assigns.

use crate::codes::codes;

codes! {
    /// The message class in the high octet and the message type in the low one (§3.1.2).
    pub(super) Kind(u16) {
        ERR = 0x0000 "ERR",
        NTFY = 0x0001 "NTFY",
        DATA = 0x0101 "DATA",
        DUNA = 0x0201 "DUNA",
        DAVA = 0x0202 "DAVA",
        DAUD = 0x0203 "DAUD",
        SCON = 0x0204 "SCON",
        DUPU = 0x0205 "DUPU",
        DRST = 0x0206 "DRST",
        ASPUP = 0x0301 "ASPUP",
        ASPDN = 0x0302 "ASPDN",
        BEAT = 0x0303 "BEAT",
        ASPUP_ACK = 0x0304 "ASPUP ACK",
        ASPDN_ACK = 0x0305 "ASPDN ACK",
        BEAT_ACK = 0x0306 "BEAT ACK",
        ASPAC = 0x0401 "ASPAC",
        ASPIA = 0x0402 "ASPIA",
        ASPAC_ACK = 0x0403 "ASPAC ACK",
        ASPIA_ACK = 0x0404 "ASPIA ACK",
        REG_REQ = 0x0901 "REG REQ",
        REG_RSP = 0x0902 "REG RSP",
        DEREG_REQ = 0x0903 "DEREG REQ",
        DEREG_RSP = 0x0904 "DEREG RSP",
    }
}

impl Kind {
    pub(super) fn has_known_class(self) -> bool {
        Self::NAMES.0.iter().any(|(code, _)| code >> 8 == u32::from(self.0 >> 8))
    }

    /// Whether it can change the state of an ASP or of an application server.
    pub(super) fn concerns_state(self) -> bool {
        let is_beat = matches!(self, Self::BEAT | Self::BEAT_ACK);
        self == Self::NTFY || (self.0 >= Self::ASPUP.0 && !is_beat)
    }

    /// The parameters that the message must have (§3.3 to §3.8).
    pub(super) fn mandatory(self) -> &'static [Tag] {
        match self {
            Self::ERR => &[Tag::ERROR_CODE],
            Self::NTFY => &[Tag::STATUS],
            Self::DATA => &[Tag::PROTOCOL_DATA],
            Self::DUNA | Self::DAVA | Self::DAUD | Self::SCON | Self::DRST => &[Tag::AFFECTED_POINT_CODE],
            Self::DUPU => &[Tag::AFFECTED_POINT_CODE, Tag::USER_CAUSE],
            Self::REG_REQ => &[Tag::ROUTING_KEY],
            Self::REG_RSP => &[Tag::REGISTRATION_RESULT],
            Self::DEREG_REQ => &[Tag::ROUTING_CONTEXT],
            Self::DEREG_RSP => &[Tag::DEREGISTRATION_RESULT],
            _ => &[],
        }
    }
}

codes! {
    /// A parameter tag (§3.2). Drafts of the protocol sent a whole MTP3 frame under tag 2.
    pub(super) Tag(u16) {
        MTP3_FRAME = 0x0002 "mtp3Frame",
        INFO_STRING = 0x0004 "infoString",
        ROUTING_CONTEXT = 0x0006 "routingContext",
        DIAGNOSTIC_INFORMATION = 0x0007 "diagnosticInformation",
        HEARTBEAT_DATA = 0x0009 "heartbeatData",
        TRAFFIC_MODE_TYPE = 0x000b "trafficModeType",
        ERROR_CODE = 0x000c "errorCode",
        STATUS = 0x000d "status",
        ASP_IDENTIFIER = 0x0011 "aspIdentifier",
        AFFECTED_POINT_CODE = 0x0012 "affectedPointCode",
        CORRELATION_ID = 0x0013 "correlationId",
        NETWORK_APPEARANCE = 0x0200 "networkAppearance",
        USER_CAUSE = 0x0204 "userCause",
        CONGESTION_INDICATIONS = 0x0205 "congestionIndications",
        CONCERNED_DESTINATION = 0x0206 "concernedDestination",
        ROUTING_KEY = 0x0207 "routingKey",
        REGISTRATION_RESULT = 0x0208 "registrationResult",
        DEREGISTRATION_RESULT = 0x0209 "deregistrationResult",
        LOCAL_RK_IDENTIFIER = 0x020a "localRkIdentifier",
        DESTINATION_POINT_CODE = 0x020b "destinationPointCode",
        SERVICE_INDICATORS = 0x020c "serviceIndicators",
        ORIGINATING_POINT_CODE_LIST = 0x020e "originatingPointCodeList",
        PROTOCOL_DATA = 0x0210 "protocolData",
        REGISTRATION_STATUS = 0x0212 "registrationStatus",
        DEREGISTRATION_STATUS = 0x0213 "deregistrationStatus",
    }
}

codes! {
    /// What an ERR message complains of (§3.8.1).
    pub ErrorCode(u32) {
        INVALID_VERSION = 0x01 "invalidVersion",
        UNSUPPORTED_MESSAGE_CLASS = 0x03 "unsupportedMessageClass",
        UNSUPPORTED_MESSAGE_TYPE = 0x04 "unsupportedMessageType",
        UNSUPPORTED_TRAFFIC_MODE_TYPE = 0x05 "unsupportedTrafficModeType",
        UNEXPECTED_MESSAGE = 0x06 "unexpectedMessage",
        PROTOCOL_ERROR = 0x07 "protocolError",
        INVALID_STREAM_IDENTIFIER = 0x09 "invalidStreamIdentifier",
        REFUSED_MANAGEMENT_BLOCKING = 0x0d "refusedManagementBlocking",
        ASP_IDENTIFIER_REQUIRED = 0x0e "aspIdentifierRequired",
        INVALID_ASP_IDENTIFIER = 0x0f "invalidAspIdentifier",
        INVALID_PARAMETER_VALUE = 0x11 "invalidParameterValue",
        PARAMETER_FIELD_ERROR = 0x12 "parameterFieldError",
        UNEXPECTED_PARAMETER = 0x13 "unexpectedParameter",
        DESTINATION_STATUS_UNKNOWN = 0x14 "destinationStatusUnknown",
        INVALID_NETWORK_APPEARANCE = 0x15 "invalidNetworkAppearance",
        MISSING_PARAMETER = 0x16 "missingParameter",
        INVALID_ROUTING_CONTEXT = 0x19 "invalidRoutingContext",
        NO_CONFIGURED_AS_FOR_ASP = 0x1a "noConfiguredAsForAsp",
    }
}

codes! {
    /// The status type and status information of a NTFY message (§3.8.2).
    pub Notification(u32) {
        AS_INACTIVE = 0x0001_0002 "asInactive",
        AS_ACTIVE = 0x0001_0003 "asActive",
        AS_PENDING = 0x0001_0004 "asPending",
        INSUFFICIENT_ASP_RESOURCES = 0x0002_0001 "insufficientAspResources",
        ALTERNATE_ASP_ACTIVE = 0x0002_0002 "alternateAspActive",
        ASP_FAILURE = 0x0002_0003 "aspFailure",
    }
}

codes! {
    /// How an application server's processes share its traffic (§3.7.1).
    pub TrafficMode(u32) {
        OVERRIDE = 1 "override",
        LOADSHARE = 2 "loadshare",
        BROADCAST = 3 "broadcast",
    }
}

codes! {
    /// Why a user part is unavailable (§3.4.5).
    pub UnavailabilityCause(u16) {
        UNKNOWN = 0 "unknown",
        UNEQUIPPED_REMOTE_USER = 1 "unequippedRemoteUser",
        INACCESSIBLE_REMOTE_USER = 2 "inaccessibleRemoteUser",
    }
}

codes! {
    /// The answer to the registration of a routing key (§3.6.2).
    pub RegistrationStatus(u32) {
        REGISTERED = 0 "registered",
        UNKNOWN = 1 "unknown",
        INVALID_DPC = 2 "invalidDpc",
        INVALID_NETWORK_APPEARANCE = 3 "invalidNetworkAppearance",
        INVALID_ROUTING_KEY = 4 "invalidRoutingKey",
        PERMISSION_DENIED = 5 "permissionDenied",
        CANNOT_SUPPORT_UNIQUE_ROUTING = 6 "cannotSupportUniqueRouting",
        NOT_PROVISIONED = 7 "routingKeyNotProvisioned",
        INSUFFICIENT_RESOURCES = 8 "insufficientResources",
        UNSUPPORTED_PARAMETER_FIELD = 9 "unsupportedRoutingKeyParameterField",
        UNSUPPORTED_TRAFFIC_MODE = 10 "unsupportedTrafficMode",
        CHANGE_REFUSED = 11 "routingKeyChangeRefused",
        ALREADY_REGISTERED = 12 "routingKeyAlreadyRegistered",
    }
}

codes! {
    /// The answer to a deregistration (§3.6.4).
    pub(super) DeregistrationStatus(u32) {
        DEREGISTERED = 0 "deregistered",
        UNKNOWN = 1 "unknown",
        INVALID_ROUTING_CONTEXT = 2 "invalidRoutingContext",
        PERMISSION_DENIED = 3 "permissionDenied",
        NOT_REGISTERED = 4 "notRegistered",
        ASP_ACTIVE = 5 "aspActiveForRoutingContext",
    }
}
