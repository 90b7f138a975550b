<fix type="FIX" major="5" minor="0" servicepack="2" standardTags="1-4999 40000-50002">
  <!-- The FIX that wattgate speaks. A tag within standardTags that no message here names is accepted and ignored. -->
  <header/>
  <trailer/>
  <messages>
    <message name="NewOrderSingle" msgtype="D" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <component name="Instrument" required="Y"/>
      <component name="OrderTerms" required="Y"/>
      <component name="MifirData" required="N"/>
      <component name="UnsupportedInstructions" required="N"/>
      <component name="Text" required="N"/>
    </message>
    <message name="OrderCancelRequest" msgtype="F" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="N"/>
      <field name="OrderID" required="N"/>
      <field name="Account" required="N"/>
      <component name="Instrument" required="Y"/>
      <field name="Side" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="OrderQty" required="N"/>
      <field name="CashOrderQty" required="N"/>
      <field name="OrderPercent" required="N"/>
      <field name="ComplianceID" required="N"/>
      <field name="SecondaryClOrdID" required="N"/>
      <field name="ClOrdLinkID" required="N"/>
      <field name="AccountType" required="N"/>
      <component name="MifirData" required="N"/>
      <component name="Text" required="N"/>
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="N"/>
      <field name="OrderID" required="N"/>
      <component name="Instrument" required="Y"/>
      <component name="OrderTerms" required="Y"/>
      <component name="MifirData" required="N"/>
      <component name="UnsupportedInstructions" required="N"/>
      <component name="Text" required="N"/>
    </message>
    <message name="ExecutionReport" msgtype="8" msgcat="app">
      <field name="OrderID" required="Y"/>
      <field name="ExecID" required="Y"/>
      <field name="ExecType" required="Y"/>
      <field name="OrdStatus" required="Y"/>
      <field name="ClOrdID" required="N"/>
      <field name="OrigClOrdID" required="N"/>
      <field name="OrdRejReason" required="N"/>
      <field name="ExecRestatementReason" required="N"/>
      <field name="Account" required="N"/>
      <field name="Symbol" required="Y"/>
      <field name="Side" required="Y"/>
      <field name="OrderQty" required="N"/>
      <field name="OrdType" required="N"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="ExpireDate" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="LastQty" required="N"/>
      <field name="LastPx" required="N"/>
      <field name="TrdMatchID" required="N"/>
      <field name="LastLiquidityInd" required="N"/>
      <field name="LeavesQty" required="Y"/>
      <field name="CumQty" required="Y"/>
      <field name="AvgPx" required="Y"/>
      <field name="TransactTime" required="N"/>
      <component name="MifirData" required="N"/>
      <field name="Text" required="N"/>
    </message>
    <message name="OrderCancelReject" msgtype="9" msgcat="app">
      <field name="OrderID" required="Y"/>
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrdStatus" required="Y"/>
      <field name="CxlRejResponseTo" required="Y"/>
      <field name="CxlRejReason" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="Text" required="N"/>
    </message>
    <message name="BusinessMessageReject" msgtype="j" msgcat="app">
      <field name="RefSeqNum" required="N"/>
      <field name="RefMsgType" required="Y"/>
      <field name="RefApplVerID" required="N"/>
      <field name="RefApplExtID" required="N"/>
      <field name="RefCstmApplVerID" required="N"/>
      <field name="BusinessRejectRefID" required="N"/>
      <field name="BusinessRejectReason" required="Y"/>
      <component name="Text" required="N"/>
    </message>
    <message name="News" msgtype="B" msgcat="app">
      <field name="OrigTime" required="N"/>
      <field name="Urgency" required="N"/>
      <field name="Headline" required="Y"/>
      <group name="NoLinesOfText" required="Y">
        <field name="Text" required="Y"/>
        <field name="EncodedTextLen" required="N"/>
        <field name="EncodedText" required="N"/>
      </group>
    </message>
  </messages>
  <components>
    <component name="Instrument">
      <field name="Symbol" required="Y"/>
      <field name="SymbolSfx" required="N"/>
      <field name="SecurityID" required="N"/>
      <field name="SecurityIDSource" required="N"/>
      <field name="CFICode" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDate" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="ContractMultiplier" required="N"/>
      <field name="SecurityExchange" required="N"/>
      <field name="Issuer" required="N"/>
      <field name="EncodedIssuerLen" required="N"/>
      <field name="EncodedIssuer" required="N"/>
      <field name="SecurityDesc" required="N"/>
      <field name="EncodedSecurityDescLen" required="N"/>
      <field name="EncodedSecurityDesc" required="N"/>
    </component>
    <component name="MifirData">
      <group name="NoPartyIDs" required="N">
        <field name="PartyID" required="N"/>
        <field name="PartyIDSource" required="N"/>
        <field name="PartyRole" required="N"/>
        <!-- Engines whose dictionary lacks it put it last. -->
        <field name="PartyRoleQualifier" required="N" anyOrder="Y"/>
        <group name="NoPartySubIDs" required="N">
          <field name="PartySubID" required="N"/>
          <field name="PartySubIDType" required="N"/>
        </group>
      </group>
      <group name="NoOrderAttributes" required="N">
        <field name="OrderAttributeType" required="N"/>
        <field name="OrderAttributeValue" required="N"/>
      </group>
      <field name="OrderCapacity" required="N"/>
      <field name="Rule80A" required="N"/>
      <field name="OrderOrigination" required="N"/>
      <field name="OrderAttributeTypes" required="N"/>
      <field name="PartyIDClientID" required="N"/>
      <field name="PartyIDExecutingTrader" required="N"/>
      <field name="ExecutingTrader" required="N"/>
      <field name="PartyIDInvestmentDecisionMaker" required="N"/>
      <field name="PartyIDNonExecutingBroker" required="N"/>
    </component>
    <component name="Text">
      <field name="Text" required="N"/>
      <field name="EncodedTextLen" required="N"/>
      <field name="EncodedText" required="N"/>
    </component>
    <component name="OrderTerms">
      <field name="Account" required="N"/>
      <field name="HandlInst" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="Side" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="OrderQty" required="N"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="N"/>
      <field name="Currency" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="ExpireDate" required="N"/>
      <field name="ExpireTime" required="N"/>
      <field name="PositionEffect" required="N"/>
      <field name="ExDestination" required="N"/>
      <field name="SettlType" required="N"/>
      <field name="SettlDate" required="N"/>
      <field name="ComplianceID" required="N"/>
      <field name="SolicitedFlag" required="N"/>
      <field name="SecondaryClOrdID" required="N"/>
      <field name="ClOrdLinkID" required="N"/>
      <field name="AccountType" required="N"/>
      <field name="CustOrderCapacity" required="N"/>
      <field name="OrderRestrictions" required="N"/>
      <field name="QtyType" required="N"/>
      <field name="PriceType" required="N"/>
      <field name="ManualOrderIndicator" required="N"/>
      <group name="NoTradingSessions" required="N">
        <field name="TradingSessionID" required="N"/>
        <field name="TradingSessionSubID" required="N"/>
      </group>
    </component>
    <component name="UnsupportedInstructions">
      <field name="StopPx" required="N"/>
      <field name="MinQty" required="N"/>
      <field name="MaxFloor" required="N"/>
      <field name="CashOrderQty" required="N"/>
      <field name="EffectiveTime" required="N"/>
      <field name="MaxShow" required="N"/>
      <field name="PegOffsetValue" required="N"/>
      <field name="DiscretionInst" required="N"/>
      <field name="DiscretionOffsetValue" required="N"/>
      <field name="OrderPercent" required="N"/>
      <field name="TargetStrategy" required="N"/>
      <field name="MatchIncrement" required="N"/>
      <field name="MaxPriceLevels" required="N"/>
      <field name="PegPriceType" required="N"/>
      <field name="TriggerType" required="N"/>
      <field name="ExposureDuration" required="N"/>
      <field name="AuctionType" required="N"/>
      <field name="AuctionInstruction" required="N"/>
      <field name="MaximumPriceDeviation" required="N"/>
      <field name="DisplayQty" required="N"/>
      <field name="SelfMatchPreventionID" required="N"/>
      <field name="SelfMatchPreventionInstruction" required="N"/>
      <group name="NoAllocs" required="N">
        <field name="AllocAccount" required="N"/>
        <field name="AllocQty" required="N"/>
      </group>
    </component>
  </components>
  <fields>
    <field number="1" name="Account" type="STRING"/>
    <field number="6" name="AvgPx" type="PRICE"/>
    <field number="11" name="ClOrdID" type="STRING"/>
    <field number="14" name="CumQty" type="QTY"/>
    <field number="15" name="Currency" type="CURRENCY"/>
    <field number="17" name="ExecID" type="STRING"/>
    <field number="18" name="ExecInst" type="MULTIPLECHARVALUE">
      <value enum="0" description="STAY_ON_OFFER_SIDE"/>
      <value enum="1" description="NOT_HELD"/>
      <value enum="2" description="WORK"/>
      <value enum="3" description="GO_ALONG"/>
      <value enum="4" description="OVER_THE_DAY"/>
      <value enum="5" description="HELD"/>
      <value enum="6" description="PARTICIPATE_DO_NOT_INITIATE"/>
      <value enum="7" description="STRICT_SCALE"/>
      <value enum="8" description="TRY_TO_SCALE"/>
      <value enum="9" description="STAY_ON_BID_SIDE"/>
      <value enum="A" description="NO_CROSS"/>
      <value enum="B" description="OK_TO_CROSS"/>
      <value enum="C" description="CALL_FIRST"/>
      <value enum="D" description="PERCENT_OF_VOLUME"/>
      <value enum="E" description="DO_NOT_INCREASE"/>
      <value enum="F" description="DO_NOT_REDUCE"/>
      <value enum="G" description="ALL_OR_NONE"/>
      <value enum="H" description="REINSTATE_ON_SYSTEM_FAILURE"/>
      <value enum="I" description="INSTITUTIONS_ONLY"/>
      <value enum="J" description="REINSTATE_ON_TRADING_HALT"/>
      <value enum="K" description="CANCEL_ON_TRADING_HALT"/>
      <value enum="L" description="LAST_PEG"/>
      <value enum="M" description="MID_PRICE_PEG"/>
      <value enum="N" description="NON_NEGOTIABLE"/>
      <value enum="O" description="OPENING_PEG"/>
      <value enum="P" description="MARKET_PEG"/>
      <value enum="Q" description="CANCEL_ON_SYSTEM_FAILURE"/>
      <value enum="R" description="PRIMARY_PEG"/>
      <value enum="S" description="SUSPEND"/>
      <value enum="T" description="FIXED_PEG_TO_LOCAL_BEST_BID_OR_OFFER_AT_TIME_OF_ORDER"/>
      <value enum="U" description="CUSTOMER_DISPLAY_INSTRUCTION"/>
      <value enum="V" description="NETTING"/>
      <value enum="W" description="PEG_TO_VWAP"/>
      <value enum="X" description="TRADE_ALONG"/>
      <value enum="Y" description="TRY_TO_STOP"/>
      <value enum="Z" description="CANCEL_IF_NOT_BEST"/>
      <value enum="a" description="TRAILING_STOP_PEG"/>
      <value enum="b" description="STRICT_LIMIT"/>
      <value enum="c" description="IGNORE_PRICE_VALIDITY_CHECKS"/>
      <value enum="d" description="PEG_TO_LIMIT_PRICE"/>
      <value enum="e" description="WORK_TO_TARGET_STRATEGY"/>
      <value enum="f" description="INTERMARKET_SWEEP"/>
      <value enum="g" description="EXTERNAL_ROUTING_ALLOWED"/>
      <value enum="h" description="EXTERNAL_ROUTING_NOT_ALLOWED"/>
      <value enum="i" description="IMBALANCE_ONLY"/>
      <value enum="j" description="SINGLE_EXECUTION_REQUESTED_FOR_BLOCK_TRADE"/>
      <value enum="k" description="BEST_EXECUTION"/>
      <value enum="l" description="SUSPEND_ON_SYSTEM_FAILURE"/>
      <value enum="m" description="SUSPEND_ON_TRADING_HALT"/>
      <value enum="n" description="REINSTATE_ON_CONNECTION_LOSS"/>
      <value enum="o" description="CANCEL_ON_CONNECTION_LOSS"/>
      <value enum="p" description="SUSPEND_ON_CONNECTION_LOSS"/>
      <value enum="q" description="RELEASE"/>
      <value enum="r" description="EXECUTE_AS_DELTA_NEUTRAL"/>
      <value enum="s" description="EXECUTE_AS_DURATION_NEUTRAL"/>
      <value enum="t" description="EXECUTE_AS_FX_NEUTRAL"/>
      <value enum="u" description="MIN_GUARANTEED_FILL_ELIGIBLE"/>
      <value enum="v" description="BYPASS_NON_DISPLAY_LIQUIDITY"/>
      <value enum="w" description="LOCK"/>
      <value enum="x" description="IGNORE_NOTIONAL_VALUE_CHECKS"/>
      <value enum="y" description="TRD_AT_REF_PX"/>
      <value enum="z" description="ALLOW_FACILITATION"/>
    </field>
    <field number="21" name="HandlInst" type="CHAR">
      <value enum="1" description="AUTOMATED_EXECUTION_NO_INTERVENTION"/>
      <value enum="2" description="AUTOMATED_EXECUTION_INTERVENTION_OK"/>
      <value enum="3" description="MANUAL_ORDER"/>
    </field>
    <field number="22" name="SecurityIDSource" type="STRING"/>
    <field number="31" name="LastPx" type="PRICE"/>
    <field number="32" name="LastQty" type="QTY"/>
    <field number="33" name="NoLinesOfText" type="NUMINGROUP"/>
    <field number="37" name="OrderID" type="STRING"/>
    <field number="38" name="OrderQty" type="QTY"/>
    <field number="39" name="OrdStatus" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="1" description="PARTIALLY_FILLED"/>
      <value enum="2" description="FILLED"/>
      <value enum="3" description="DONE_FOR_DAY"/>
      <value enum="4" description="CANCELED"/>
      <value enum="5" description="REPLACED"/>
      <value enum="6" description="PENDING_CANCEL"/>
      <value enum="7" description="STOPPED"/>
      <value enum="8" description="REJECTED"/>
      <value enum="9" description="SUSPENDED"/>
      <value enum="A" description="PENDING_NEW"/>
      <value enum="B" description="CALCULATED"/>
      <value enum="C" description="EXPIRED"/>
      <value enum="D" description="ACCEPTED_FOR_BIDDING"/>
      <value enum="E" description="PENDING_REPLACE"/>
    </field>
    <field number="40" name="OrdType" type="CHAR">
      <value enum="1" description="MARKET"/>
      <value enum="2" description="LIMIT"/>
      <value enum="3" description="STOP"/>
      <value enum="4" description="STOP_LIMIT"/>
      <value enum="5" description="MARKET_ON_CLOSE"/>
      <value enum="6" description="WITH_OR_WITHOUT"/>
      <value enum="7" description="LIMIT_OR_BETTER"/>
      <value enum="8" description="LIMIT_WITH_OR_WITHOUT"/>
      <value enum="9" description="ON_BASIS"/>
      <value enum="A" description="ON_CLOSE"/>
      <value enum="B" description="LIMIT_ON_CLOSE"/>
      <value enum="C" description="FOREX_MARKET"/>
      <value enum="D" description="PREVIOUSLY_QUOTED"/>
      <value enum="E" description="PREVIOUSLY_INDICATED"/>
      <value enum="F" description="FOREX_LIMIT"/>
      <value enum="G" description="FOREX_SWAP"/>
      <value enum="H" description="FOREX_PREVIOUSLY_QUOTED"/>
      <value enum="I" description="FUNARI"/>
      <value enum="J" description="MARKET_IF_TOUCHED"/>
      <value enum="K" description="MARKET_WITH_LEFT_OVER_AS_LIMIT"/>
      <value enum="L" description="PREVIOUS_FUND_VALUATION_POINT"/>
      <value enum="M" description="NEXT_FUND_VALUATION_POINT"/>
      <value enum="P" description="PEGGED"/>
      <value enum="Q" description="COUNTER_ORDER_SELECTION"/>
      <value enum="R" description="STOP_ON_BID_OR_OFFER"/>
      <value enum="S" description="STOP_LIMIT_ON_BID_OR_OFFER"/>
    </field>
    <field number="41" name="OrigClOrdID" type="STRING"/>
    <field number="42" name="OrigTime" type="UTCTIMESTAMP"/>
    <field number="44" name="Price" type="PRICE"/>
    <field number="45" name="RefSeqNum" type="SEQNUM"/>
    <field number="47" name="Rule80A" type="CHAR">
      <value enum="A" description="AGENCY_SINGLE_ORDER"/>
      <value enum="B" description="SHORT_EXEMPT_TRANSACTION_A_TYPE"/>
      <value enum="C" description="PROPRIETARY_NON_ALGO"/>
      <value enum="D" description="PROGRAM_ORDER_MEMBER"/>
      <value enum="E" description="SHORT_EXEMPT_TRANSACTION_FOR_PRINCIPAL"/>
      <value enum="F" description="SHORT_EXEMPT_TRANSACTION_W_TYPE"/>
      <value enum="H" description="SHORT_EXEMPT_TRANSACTION_I_TYPE"/>
      <value enum="I" description="INDIVIDUAL_INVESTOR"/>
      <value enum="J" description="PROPRIETARY_ALGO"/>
      <value enum="K" description="AGENCY_ALGO"/>
      <value enum="L" description="SHORT_EXEMPT_TRANSACTION_MEMBER_AFFLIATED"/>
      <value enum="M" description="PROGRAM_ORDER_OTHER_MEMBER"/>
      <value enum="N" description="AGENT_FOR_OTHER_MEMBER"/>
      <value enum="O" description="PROPRIETARY_TRANSACTION_AFFILIATED"/>
      <value enum="P" description="PRINCIPAL"/>
      <value enum="R" description="TRANSACTION_NON_MEMBER"/>
      <value enum="S" description="SPECIALIST_TRADES"/>
      <value enum="T" description="TRANSACTION_UNAFFILIATED_MEMBER"/>
      <value enum="U" description="AGENCY_INDEX_ARB"/>
      <value enum="W" description="ALL_OTHER_ORDERS_AS_AGENT_FOR_OTHER_MEMBER"/>
      <value enum="X" description="SHORT_EXEMPT_TRANSACTION_MEMBER_NOT_AFFLIATED"/>
      <value enum="Y" description="AGENCY_NON_ALGO"/>
      <value enum="Z" description="SHORT_EXEMPT_TRANSACTION_NON_MEMBER"/>
    </field>
    <field number="48" name="SecurityID" type="STRING"/>
    <field number="54" name="Side" type="CHAR">
      <value enum="1" description="BUY"/>
      <value enum="2" description="SELL"/>
      <value enum="3" description="BUY_MINUS"/>
      <value enum="4" description="SELL_PLUS"/>
      <value enum="5" description="SELL_SHORT"/>
      <value enum="6" description="SELL_SHORT_EXEMPT"/>
      <value enum="7" description="UNDISCLOSED"/>
      <value enum="8" description="CROSS"/>
      <value enum="9" description="CROSS_SHORT"/>
      <value enum="A" description="CROSS_SHORT_EXEMPT"/>
      <value enum="B" description="AS_DEFINED"/>
      <value enum="C" description="OPPOSITE"/>
      <value enum="D" description="SUBSCRIBE"/>
      <value enum="E" description="REDEEM"/>
      <value enum="F" description="LEND"/>
      <value enum="G" description="BORROW"/>
      <value enum="H" description="SELL_UNDISCLOSED"/>
    </field>
    <field number="55" name="Symbol" type="STRING"/>
    <field number="58" name="Text" type="STRING"/>
    <field number="59" name="TimeInForce" type="CHAR">
      <value enum="0" description="DAY"/>
      <value enum="1" description="GOOD_TILL_CANCEL"/>
      <value enum="2" description="AT_THE_OPENING"/>
      <value enum="3" description="IMMEDIATE_OR_CANCEL"/>
      <value enum="4" description="FILL_OR_KILL"/>
      <value enum="5" description="GOOD_TILL_CROSSING"/>
      <value enum="6" description="GOOD_TILL_DATE"/>
      <value enum="7" description="AT_THE_CLOSE"/>
      <value enum="8" description="GOOD_THROUGH_CROSSING"/>
      <value enum="9" description="AT_CROSSING"/>
      <value enum="A" description="GOOD_FOR_TIME"/>
      <value enum="B" description="GOOD_FOR_AUCTION"/>
      <value enum="C" description="GOOD_FOR_MONTH"/>
    </field>
    <field number="60" name="TransactTime" type="UTCTIMESTAMP"/>
    <field number="61" name="Urgency" type="CHAR">
      <value enum="0" description="NORMAL"/>
      <value enum="1" description="FLASH"/>
      <value enum="2" description="BACKGROUND"/>
    </field>
    <field number="63" name="SettlType" type="STRING"/>
    <field number="64" name="SettlDate" type="LOCALMKTDATE"/>
    <field number="65" name="SymbolSfx" type="STRING"/>
    <field number="77" name="PositionEffect" type="CHAR">
      <value enum="C" description="CLOSE"/>
      <value enum="F" description="FIFO"/>
      <value enum="O" description="OPEN"/>
      <value enum="R" description="ROLLED"/>
      <value enum="N" description="CLOSE_BUT_NOTIFY_ON_OPEN"/>
      <value enum="D" description="DEFAULT"/>
    </field>
    <field number="78" name="NoAllocs" type="NUMINGROUP"/>
    <field number="79" name="AllocAccount" type="STRING"/>
    <field number="80" name="AllocQty" type="QTY"/>
    <field number="99" name="StopPx" type="PRICE"/>
    <field number="100" name="ExDestination" type="EXCHANGE"/>
    <field number="102" name="CxlRejReason" type="INT">
      <value enum="0" description="TOO_LATE_TO_CANCEL"/>
      <value enum="1" description="UNKNOWN_ORDER"/>
      <value enum="2" description="BROKER_CREDIT"/>
      <value enum="3" description="ORDER_ALREADY_IN_PENDING_STATUS"/>
      <value enum="4" description="UNABLE_TO_PROCESS_ORDER_MASS_CANCEL_REQUEST"/>
      <value enum="5" description="ORIG_ORD_MOD_TIME"/>
      <value enum="6" description="DUPLICATE_CL_ORD_ID"/>
      <value enum="7" description="PRICE_EXCEEDS_CURRENT_PRICE"/>
      <value enum="8" description="PRICE_EXCEEDS_CURRENT_PRICE_BAND"/>
      <value enum="18" description="INVALID_PRICE_INCREMENT"/>
      <value enum="99" description="OTHER"/>
    </field>
    <field number="103" name="OrdRejReason" type="INT">
      <value enum="0" description="BROKER_CREDIT"/>
      <value enum="1" description="UNKNOWN_SYMBOL"/>
      <value enum="2" description="EXCHANGE_CLOSED"/>
      <value enum="3" description="ORDER_EXCEEDS_LIMIT"/>
      <value enum="4" description="TOO_LATE_TO_ENTER"/>
      <value enum="5" description="UNKNOWN_ORDER"/>
      <value enum="6" description="DUPLICATE_ORDER"/>
      <value enum="7" description="DUPLICATE_OF_A_VERBALLY_COMMUNICATED_ORDER"/>
      <value enum="8" description="STALE_ORDER"/>
      <value enum="9" description="TRADE_ALONG_REQUIRED"/>
      <value enum="10" description="INVALID_INVESTOR_ID"/>
      <value enum="11" description="UNSUPPORTED_ORDER_CHARACTERISTIC"/>
      <value enum="12" description="SURVEILLANCE_OPTION"/>
      <value enum="13" description="INCORRECT_QUANTITY"/>
      <value enum="14" description="INCORRECT_ALLOCATED_QUANTITY"/>
      <value enum="15" description="UNKNOWN_ACCOUNT"/>
      <value enum="16" description="PRICE_EXCEEDS_CURRENT_PRICE_BAND"/>
      <value enum="18" description="INVALID_PRICE_INCREMENT"/>
      <value enum="19" description="REFERENCE_PRICE_NOT_AVAILABLE"/>
      <value enum="20" description="NOTIONAL_VALUE_EXCEEDS_THRESHOLD"/>
      <value enum="21" description="ALGORITHM_RISK_THRESHOLD_BREACHED"/>
      <value enum="22" description="SHORT_SELL_NOT_PERMITTED"/>
      <value enum="23" description="SHORT_SELL_SECURITY_PRE_BORROW_RESTRICTION"/>
      <value enum="24" description="SHORT_SELL_ACCOUNT_PRE_BORROW_RESTRICTION"/>
      <value enum="25" description="INSUFFICIENT_CREDIT_LIMIT"/>
      <value enum="26" description="EXCEEDED_CLIP_SIZE_LIMIT"/>
      <value enum="27" description="EXCEEDED_MAX_NOTIONAL_ORDER_AMT"/>
      <value enum="28" description="EXCEEDED_DV01_PV01_LIMIT"/>
      <value enum="29" description="EXCEEDED_CS01_LIMIT"/>
      <value enum="99" description="OTHER"/>
    </field>
    <field number="106" name="Issuer" type="STRING"/>
    <field number="107" name="SecurityDesc" type="STRING"/>
    <field number="110" name="MinQty" type="QTY"/>
    <field number="111" name="MaxFloor" type="QTY"/>
    <field number="126" name="ExpireTime" type="UTCTIMESTAMP"/>
    <field number="148" name="Headline" type="STRING"/>
    <field number="150" name="ExecType" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="3" description="DONE_FOR_DAY"/>
      <value enum="4" description="CANCELED"/>
      <value enum="5" description="REPLACED"/>
      <value enum="6" description="PENDING_CANCEL"/>
      <value enum="7" description="STOPPED"/>
      <value enum="8" description="REJECTED"/>
      <value enum="9" description="SUSPENDED"/>
      <value enum="A" description="PENDING_NEW"/>
      <value enum="B" description="CALCULATED"/>
      <value enum="C" description="EXPIRED"/>
      <value enum="D" description="RESTATED"/>
      <value enum="E" description="PENDING_REPLACE"/>
      <value enum="F" description="TRADE"/>
      <value enum="G" description="TRADE_CORRECT"/>
      <value enum="H" description="TRADE_CANCEL"/>
      <value enum="I" description="ORDER_STATUS"/>
      <value enum="J" description="TRADE_IN_A_CLEARING_HOLD"/>
      <value enum="K" description="TRADE_HAS_BEEN_RELEASED_TO_CLEARING"/>
      <value enum="L" description="TRIGGERED_OR_ACTIVATED_BY_SYSTEM"/>
      <value enum="M" description="LOCKED"/>
      <value enum="N" description="RELEASED"/>
    </field>
    <field number="151" name="LeavesQty" type="QTY"/>
    <field number="152" name="CashOrderQty" type="QTY"/>
    <field number="167" name="SecurityType" type="STRING"/>
    <field number="168" name="EffectiveTime" type="UTCTIMESTAMP"/>
    <field number="200" name="MaturityMonthYear" type="MONTHYEAR"/>
    <field number="201" name="PutOrCall" type="INT"/>
    <field number="202" name="StrikePrice" type="PRICE"/>
    <field number="207" name="SecurityExchange" type="EXCHANGE"/>
    <field number="210" name="MaxShow" type="QTY"/>
    <field number="211" name="PegOffsetValue" type="FLOAT"/>
    <field number="231" name="ContractMultiplier" type="FLOAT"/>
    <field number="336" name="TradingSessionID" type="STRING"/>
    <field number="348" name="EncodedIssuerLen" type="LENGTH"/>
    <field number="349" name="EncodedIssuer" type="DATA"/>
    <field number="350" name="EncodedSecurityDescLen" type="LENGTH"/>
    <field number="351" name="EncodedSecurityDesc" type="DATA"/>
    <field number="354" name="EncodedTextLen" type="LENGTH"/>
    <field number="355" name="EncodedText" type="DATA"/>
    <field number="362" name="EncodedUnderlyingIssuerLen" type="LENGTH"/>
    <field number="363" name="EncodedUnderlyingIssuer" type="DATA"/>
    <field number="364" name="EncodedUnderlyingSecurityDescLen" type="LENGTH"/>
    <field number="365" name="EncodedUnderlyingSecurityDesc" type="DATA"/>
    <field number="372" name="RefMsgType" type="STRING"/>
    <field number="376" name="ComplianceID" type="STRING"/>
    <field number="377" name="SolicitedFlag" type="BOOLEAN"/>
    <field number="378" name="ExecRestatementReason" type="INT">
      <value enum="0" description="GT_CORPORATE_ACTION"/>
      <value enum="1" description="GT_RENEWAL"/>
      <value enum="2" description="VERBAL_CHANGE"/>
      <value enum="3" description="REPRICING_OF_ORDER"/>
      <value enum="4" description="BROKER_OPTION"/>
      <value enum="5" description="PARTIAL_DECLINE_OF_ORDER_QTY"/>
      <value enum="6" description="CANCEL_ON_TRADING_HALT"/>
      <value enum="7" description="CANCEL_ON_SYSTEM_FAILURE"/>
      <value enum="8" description="MARKET"/>
      <value enum="9" description="CANCELED"/>
      <value enum="10" description="WAREHOUSE_RECAP"/>
      <value enum="11" description="PEG_REFRESH"/>
      <value enum="12" description="CANCEL_ON_CONNECTION_LOSS"/>
      <value enum="13" description="CANCEL_ON_LOGOUT"/>
      <value enum="14" description="ASSIGN_TIME_PRIORITY"/>
      <value enum="15" description="CANCELLED_FOR_TRADE_PRICE_VIOLATION"/>
      <value enum="16" description="CANCELLED_FOR_CROSS_IMBALANCE"/>
      <value enum="17" description="CXLD_SMP"/>
      <value enum="18" description="CXLD_SMP_AGGRESSIVE"/>
      <value enum="19" description="CXLD_SMP_PASSIVE"/>
      <value enum="20" description="CXLD_SMP_AGGRESSIVE_PASSIVE"/>
      <value enum="99" description="OTHER"/>
    </field>
    <field number="379" name="BusinessRejectRefID" type="STRING"/>
    <field number="380" name="BusinessRejectReason" type="INT">
      <value enum="0" description="OTHER"/>
      <value enum="1" description="UNKNOWN_ID"/>
      <value enum="2" description="UNKNOWN_SECURITY"/>
      <value enum="3" description="UNSUPPORTED_MESSAGE_TYPE"/>
      <value enum="4" description="APPLICATION_NOT_AVAILABLE"/>
      <value enum="5" description="CONDITIONALLY_REQUIRED_FIELD_MISSING"/>
      <value enum="6" description="NOT_AUTHORIZED"/>
      <value enum="7" description="DELIVER_TO_FIRM_NOT_AVAILABLE_AT_THIS_TIME"/>
      <value enum="8" description="THROTTLE_LIMIT_EXCEEDED"/>
      <value enum="9" description="THROTTLE_LIMIT_EXCEEDED_SESSION_DISCONNECTED"/>
      <value enum="10" description="THROTTLED_MESSAGES_REJECTED_ON_REQUEST"/>
      <value enum="18" description="INVALID_PRICE_INCREMENT"/>
    </field>
    <field number="386" name="NoTradingSessions" type="NUMINGROUP"/>
    <field number="388" name="DiscretionInst" type="CHAR"/>
    <field number="389" name="DiscretionOffsetValue" type="FLOAT"/>
    <field number="423" name="PriceType" type="INT">
      <value enum="1" description="PERCENTAGE"/>
      <value enum="2" description="PER_UNIT"/>
      <value enum="3" description="FIXED_AMOUNT"/>
      <value enum="4" description="DISCOUNT"/>
      <value enum="5" description="PREMIUM"/>
      <value enum="6" description="SPREAD"/>
      <value enum="7" description="TED_PRICE"/>
      <value enum="8" description="TED_YIELD"/>
      <value enum="9" description="YIELD"/>
      <value enum="10" description="FIXED_CABINET_TRADE_PRICE"/>
      <value enum="11" description="VARIABLE_CABINET_TRADE_PRICE"/>
      <value enum="12" description="PRICE_SPREAD"/>
      <value enum="13" description="PRODUCT_TICKS_IN_HALVES"/>
      <value enum="14" description="PRODUCT_TICKS_IN_FOURTHS"/>
      <value enum="15" description="PRODUCT_TICKS_IN_EIGHTHS"/>
      <value enum="16" description="PRODUCT_TICKS_IN_SIXTEENTHS"/>
      <value enum="17" description="PRODUCT_TICKS_IN_THIRTY_SECONDS"/>
      <value enum="18" description="PRODUCT_TICKS_IN_SIXTY_FOURTHS"/>
      <value enum="19" description="PRODUCT_TICKS_IN_ONE_TWENTY_EIGHTHS"/>
      <value enum="20" description="NORMAL_RATE_REPRESENTATION"/>
      <value enum="21" description="INVERSE_RATE_REPRESENTATION"/>
      <value enum="22" description="BASIS_POINTS"/>
      <value enum="23" description="UPFRONT_POINTS"/>
      <value enum="24" description="INTEREST_RATE"/>
      <value enum="25" description="PERCENTAGE_NOTIONAL"/>
    </field>
    <field number="432" name="ExpireDate" type="LOCALMKTDATE"/>
    <field number="434" name="CxlRejResponseTo" type="CHAR">
      <value enum="1" description="ORDER_CANCEL_REQUEST"/>
      <value enum="2" description="ORDER_CANCEL_REPLACE_REQUEST"/>
    </field>
    <field number="447" name="PartyIDSource" type="CHAR">
      <value enum="6" description="UK_NATIONAL_INSURANCE_OR_PENSION_NUMBER"/>
      <value enum="7" description="US_SOCIAL_SECURITY_NUMBER"/>
      <value enum="8" description="US_EMPLOYER_OR_TAX_ID_NUMBER"/>
      <value enum="9" description="AUSTRALIAN_BUSINESS_NUMBER"/>
      <value enum="A" description="AUSTRALIAN_TAX_FILE_NUMBER"/>
      <value enum="J" description="TAX_ID"/>
      <value enum="1" description="KOREAN_INVESTOR_ID"/>
      <value enum="2" description="TAIWANESE_FOREIGN_INVESTOR_ID"/>
      <value enum="3" description="TAIWANESE_TRADING_ACCT"/>
      <value enum="4" description="MALAYSIAN_CENTRAL_DEPOSITORY"/>
      <value enum="5" description="CHINESE_INVESTOR_ID"/>
      <value enum="I" description="ISITC_ACRONYM"/>
      <value enum="B" description="BIC"/>
      <value enum="C" description="GENERAL_IDENTIFIER"/>
      <value enum="D" description="PROPRIETARY"/>
      <value enum="E" description="ISO_COUNTRY_CODE"/>
      <value enum="F" description="SETTLEMENT_ENTITY_LOCATION"/>
      <value enum="G" description="MIC"/>
      <value enum="H" description="CSD_PARTICIPANT"/>
      <value enum="K" description="AUSTRALIAN_COMPANY_NUMBER"/>
      <value enum="L" description="AUSTRALIAN_REGISTERED_BODY_NUMBER"/>
      <value enum="M" description="CFTC_REPORTING_FIRM_IDENTIFIER"/>
      <value enum="N" description="LEGAL_ENTITY_IDENTIFIER"/>
      <value enum="O" description="INTERIM_IDENTIFIER"/>
      <value enum="P" description="SHORT_CODE_IDENTIFIER"/>
      <value enum="Q" description="NATIONAL_ID_NATURAL_PERSON"/>
      <value enum="R" description="INDIA_PERMANENT_ACCOUNT_NUMBER"/>
      <value enum="S" description="FDID"/>
      <value enum="T" description="SPSAID"/>
      <value enum="U" description="MASTER_SPSAID"/>
    </field>
    <field number="448" name="PartyID" type="STRING"/>
    <field number="452" name="PartyRole" type="INT">
      <value enum="1" description="EXECUTING_FIRM"/>
      <value enum="2" description="BROKER_OF_CREDIT"/>
      <value enum="3" description="CLIENT_ID"/>
      <value enum="4" description="CLEARING_FIRM"/>
      <value enum="5" description="INVESTOR_ID"/>
      <value enum="6" description="INTRODUCING_FIRM"/>
      <value enum="7" description="ENTERING_FIRM"/>
      <value enum="8" description="LOCATE"/>
      <value enum="9" description="FUND_MANAGER_CLIENT_ID"/>
      <value enum="10" description="SETTLEMENT_LOCATION"/>
      <value enum="11" description="ORDER_ORIGINATION_TRADER"/>
      <value enum="12" description="EXECUTING_TRADER"/>
      <value enum="13" description="ORDER_ORIGINATION_FIRM"/>
      <value enum="14" description="GIVEUP_CLEARING_FIRM_DEPR"/>
      <value enum="15" description="CORRESPONDANT_CLEARING_FIRM"/>
      <value enum="16" description="EXECUTING_SYSTEM"/>
      <value enum="17" description="CONTRA_FIRM"/>
      <value enum="18" description="CONTRA_CLEARING_FIRM"/>
      <value enum="19" description="SPONSORING_FIRM"/>
      <value enum="20" description="UNDERLYING_CONTRA_FIRM"/>
      <value enum="21" description="CLEARING_ORGANIZATION"/>
      <value enum="22" description="EXCHANGE"/>
      <value enum="24" description="CUSTOMER_ACCOUNT"/>
      <value enum="25" description="CORRESPONDENT_CLEARING_ORGANIZATION"/>
      <value enum="26" description="CORRESPONDENT_BROKER"/>
      <value enum="27" description="BUYER"/>
      <value enum="28" description="CUSTODIAN"/>
      <value enum="29" description="INTERMEDIARY"/>
      <value enum="30" description="AGENT"/>
      <value enum="31" description="SUB_CUSTODIAN"/>
      <value enum="32" description="BENEFICIARY"/>
      <value enum="33" description="INTERESTED_PARTY"/>
      <value enum="34" description="REGULATORY_BODY"/>
      <value enum="35" description="LIQUIDITY_PROVIDER"/>
      <value enum="36" description="ENTERING_TRADER"/>
      <value enum="37" description="CONTRA_TRADER"/>
      <value enum="38" description="POSITION_ACCOUNT"/>
      <value enum="39" description="CONTRA_INVESTOR_ID"/>
      <value enum="40" description="TRANSFER_TO_FIRM"/>
      <value enum="41" description="CONTRA_POSITION_ACCOUNT"/>
      <value enum="42" description="CONTRA_EXCHANGE"/>
      <value enum="43" description="INTERNAL_CARRY_ACCOUNT"/>
      <value enum="44" description="ORDER_ENTRY_OPERATOR_ID"/>
      <value enum="45" description="SECONDARY_ACCOUNT_NUMBER"/>
      <value enum="46" description="FOREIGN_FIRM"/>
      <value enum="47" description="THIRD_PARTY_ALLOCATION_FIRM"/>
      <value enum="48" description="CLAIMING_ACCOUNT"/>
      <value enum="49" description="ASSET_MANAGER"/>
      <value enum="50" description="PLEDGOR_ACCOUNT"/>
      <value enum="51" description="PLEDGEE_ACCOUNT"/>
      <value enum="52" description="LARGE_TRADER_REPORTABLE_ACCOUNT"/>
      <value enum="53" description="TRADER_MNEMONIC"/>
      <value enum="54" description="SENDER_LOCATION"/>
      <value enum="55" description="SESSION_ID"/>
      <value enum="56" description="ACCEPTABLE_COUNTERPARTY"/>
      <value enum="57" description="UNACCEPTABLE_COUNTERPARTY"/>
      <value enum="58" description="ENTERING_UNIT"/>
      <value enum="59" description="EXECUTING_UNIT"/>
      <value enum="60" description="INTRODUCING_BROKER"/>
      <value enum="61" description="QUOTE_ORIGINATOR"/>
      <value enum="62" description="REPORT_ORIGINATOR"/>
      <value enum="63" description="SYSTEMATIC_INTERNALISER"/>
      <value enum="64" description="MULTILATERAL_TRADING_FACILITY"/>
      <value enum="65" description="REGULATED_MARKET"/>
      <value enum="66" description="MARKET_MAKER"/>
      <value enum="67" description="INVESTMENT_FIRM"/>
      <value enum="68" description="HOST_COMPETENT_AUTHORITY"/>
      <value enum="69" description="HOME_COMPETENT_AUTHORITY"/>
      <value enum="70" description="COMPETENT_AUTHORITY_LIQUIDITY"/>
      <value enum="71" description="COMPETENT_AUTHORITY_TRANSACTION_VENUE"/>
      <value enum="72" description="REPORTING_INTERMEDIARY"/>
      <value enum="73" description="EXECUTION_VENUE"/>
      <value enum="74" description="MARKET_DATA_ENTRY_ORIGINATOR"/>
      <value enum="75" description="LOCATION_ID"/>
      <value enum="76" description="DESK_ID"/>
      <value enum="77" description="MARKET_DATA_MARKET"/>
      <value enum="78" description="ALLOCATION_ENTITY"/>
      <value enum="79" description="PRIME_BROKER"/>
      <value enum="80" description="STEP_OUT_FIRM"/>
      <value enum="81" description="BROKER_CLEARING_ID"/>
      <value enum="82" description="CENTRAL_REGISTRATION_DEPOSITORY"/>
      <value enum="83" description="CLEARING_ACCOUNT"/>
      <value enum="84" description="ACCEPTABLE_SETTLING_COUNTERPARTY"/>
      <value enum="85" description="UNACCEPTABLE_SETTLING_COUNTERPARTY"/>
      <value enum="86" description="CLS_MEMBER_BANK"/>
      <value enum="87" description="IN_CONCERT_GROUP"/>
      <value enum="88" description="IN_CONCERT_CONTROLLING_ENTITY"/>
      <value enum="89" description="LARGE_POSITIONS_REPORTING_ACCOUNT"/>
      <value enum="90" description="SETTLEMENT_FIRM"/>
      <value enum="91" description="SETTLEMENT_ACCOUNT"/>
      <value enum="92" description="REPORTING_MARKET_CENTER"/>
      <value enum="93" description="RELATED_REPORTING_MARKET_CENTER"/>
      <value enum="94" description="AWAY_MARKET"/>
      <value enum="95" description="GIVEUP_TRADING_FIRM"/>
      <value enum="96" description="TAKEUP_TRADING_FIRM"/>
      <value enum="97" description="GIVEUP_CLEARING_FIRM"/>
      <value enum="98" description="TAKEUP_CLEARING_FIRM"/>
      <value enum="99" description="ORIGINATING_MARKET"/>
      <value enum="100" description="MARGIN_ACCOUNT"/>
      <value enum="101" description="COLLATERAL_ASSET_ACCOUNT"/>
      <value enum="102" description="DATA_REPOSITORY"/>
      <value enum="103" description="CALCULATION_AGENT"/>
      <value enum="104" description="EXERCISE_NOTICE_SENDER"/>
      <value enum="105" description="EXERCISE_NOTICE_RECEIVER"/>
      <value enum="106" description="RATE_REFERENCE_BANK"/>
      <value enum="107" description="CORRESPONDENT"/>
      <value enum="109" description="BENEFICIARY_BANK"/>
      <value enum="110" description="BORROWER"/>
      <value enum="111" description="PRIMARY_OBLIGATOR"/>
      <value enum="112" description="GUARANTOR"/>
      <value enum="113" description="EXCLUDED_REFERENCE_ENTITY"/>
      <value enum="114" description="DETERMINING_PARTY"/>
      <value enum="115" description="HEDGING_PARTY"/>
      <value enum="116" description="REPORTING_ENTITY"/>
      <value enum="117" description="SALES_PERSON"/>
      <value enum="118" description="OPERATOR"/>
      <value enum="119" description="CSD"/>
      <value enum="120" description="ICSD"/>
      <value enum="121" description="TRADING_SUB_ACCOUNT"/>
      <value enum="122" description="INVESTMENT_DECISION_MAKER"/>
      <value enum="123" description="PUBLISHING_INTERMEDIARY"/>
      <value enum="124" description="CSD_PARTICIPANT"/>
      <value enum="125" description="ISSUER"/>
      <value enum="126" description="CONTRA_CUSTOMER_ACCOUNT"/>
      <value enum="127" description="CONTRA_INVESTMENT_DECISION_MAKER"/>
    </field>
    <field number="453" name="NoPartyIDs" type="NUMINGROUP"/>
    <field number="461" name="CFICode" type="STRING"/>
    <field number="516" name="OrderPercent" type="PERCENTAGE"/>
    <field number="523" name="PartySubID" type="STRING"/>
    <field number="526" name="SecondaryClOrdID" type="STRING"/>
    <field number="528" name="OrderCapacity" type="CHAR">
      <value enum="A" description="AGENCY"/>
      <value enum="G" description="PROPRIETARY"/>
      <value enum="I" description="INDIVIDUAL"/>
      <value enum="P" description="PRINCIPAL"/>
      <value enum="R" description="RISKLESS_PRINCIPAL"/>
      <value enum="W" description="AGENT_FOR_OTHER_MEMBER"/>
      <value enum="M" description="MIXED_CAPACITY"/>
    </field>
    <field number="529" name="OrderRestrictions" type="MULTIPLECHARVALUE"/>
    <field number="541" name="MaturityDate" type="LOCALMKTDATE"/>
    <field number="581" name="AccountType" type="INT"/>
    <field number="582" name="CustOrderCapacity" type="INT"/>
    <field number="583" name="ClOrdLinkID" type="STRING"/>
    <field number="625" name="TradingSessionSubID" type="STRING"/>
    <field number="802" name="NoPartySubIDs" type="NUMINGROUP"/>
    <field number="803" name="PartySubIDType" type="INT"/>
    <field number="847" name="TargetStrategy" type="INT"/>
    <field number="851" name="LastLiquidityInd" type="INT">
      <value enum="0" description="NEITHER_ADDED_NOR_REMOVED_LIQUIDITY"/>
      <value enum="1" description="ADDED_LIQUIDITY"/>
      <value enum="2" description="REMOVED_LIQUIDITY"/>
      <value enum="3" description="LIQUIDITY_ROUTED_OUT"/>
      <value enum="4" description="AUCTION"/>
      <value enum="5" description="TRIGGERED_STOP_ORDER"/>
      <value enum="6" description="TRIGGERED_CONTINGENCY_ORDER"/>
      <value enum="7" description="TRIGGERED_MARKET_ORDER"/>
      <value enum="8" description="REMOVED_LIQUIDITY_AFTER_FIRM_ORDER_COMMITMENT"/>
      <value enum="9" description="AUCTION_EXECUTION_AFTER_FIRM_ORDER_COMMITMENT"/>
      <value enum="10" description="UNKNOWN"/>
      <value enum="11" description="OTHER"/>
    </field>
    <field number="854" name="QtyType" type="INT">
      <value enum="0" description="UNITS"/>
      <value enum="1" description="CONTRACTS"/>
      <value enum="2" description="UNITS_OF_MEASURE_PER_TIME_UNIT"/>
    </field>
    <field number="880" name="TrdMatchID" type="STRING"/>
    <field number="1028" name="ManualOrderIndicator" type="BOOLEAN"/>
    <field number="1089" name="MatchIncrement" type="QTY"/>
    <field number="1090" name="MaxPriceLevels" type="INT"/>
    <field number="1094" name="PegPriceType" type="INT"/>
    <field number="1100" name="TriggerType" type="CHAR"/>
    <field number="1130" name="RefApplVerID" type="STRING"/>
    <field number="1131" name="RefCstmApplVerID" type="STRING"/>
    <field number="1138" name="DisplayQty" type="QTY"/>
    <field number="1184" name="SecurityXMLLen" type="LENGTH"/>
    <field number="1185" name="SecurityXML" type="DATA"/>
    <field number="1406" name="RefApplExtID" type="INT"/>
    <field number="1525" name="EncodedDocumentationTextLen" type="LENGTH"/>
    <field number="1527" name="EncodedDocumentationText" type="DATA"/>
    <field number="1578" name="EncodedEventTextLen" type="LENGTH"/>
    <field number="1579" name="EncodedEventText" type="DATA"/>
    <field number="1629" name="ExposureDuration" type="INT"/>
    <field number="1678" name="EncodedOptionExpirationDescLen" type="LENGTH"/>
    <field number="1697" name="EncodedOptionExpirationDesc" type="DATA"/>
    <field number="1724" name="OrderOrigination" type="INT">
      <value enum="1" description="ORDER_RECEIVED_FROM_CUSTOMER"/>
      <value enum="2" description="ORDER_RECEIVED_FROM_WITHIN_FIRM"/>
      <value enum="3" description="ORDER_RECEIVED_FROM_ANOTHER_BROKER_DEALER"/>
      <value enum="4" description="ORDER_RECEIVED_FROM_CUSTOMER_OR_WITH_FIRM"/>
      <value enum="5" description="ORDER_RECEIVED_FROM_DIRECT_ACCESS_CUSTOMER"/>
      <value enum="6" description="ORDER_RECEIVED_FROM_FOREIGN_DEALER_EQUIVALENT"/>
      <value enum="7" description="ORDER_RECEIVED_FROM_EXECUTION_ONLY_SERVICE"/>
    </field>
    <field number="1803" name="AuctionType" type="INT"/>
    <field number="1805" name="AuctionInstruction" type="INT"/>
    <field number="1874" name="UnderlyingSecurityXMLLen" type="LENGTH"/>
    <field number="1875" name="UnderlyingSecurityXML" type="DATA"/>
    <field number="2072" name="EncodedUnderlyingEventTextLen" type="LENGTH"/>
    <field number="2073" name="EncodedUnderlyingEventText" type="DATA"/>
    <field number="2287" name="EncodedUnderlyingOptionExpirationDescLen" type="LENGTH"/>
    <field number="2288" name="EncodedUnderlyingOptionExpirationDesc" type="DATA"/>
    <field number="2351" name="EncodedComplianceTextLen" type="LENGTH"/>
    <field number="2352" name="EncodedComplianceText" type="DATA"/>
    <field number="2362" name="SelfMatchPreventionID" type="STRING"/>
    <field number="2376" name="PartyRoleQualifier" type="INT"/>
    <field number="2593" name="NoOrderAttributes" type="NUMINGROUP"/>
    <field number="2594" name="OrderAttributeType" type="INT"/>
    <field number="2595" name="OrderAttributeValue" type="STRING"/>
    <field number="2651" name="EncodedCommissionDescLen" type="LENGTH"/>
    <field number="2652" name="EncodedCommissionDesc" type="DATA"/>
    <field number="2676" name="MaximumPriceDeviation" type="PERCENTAGE"/>
    <field number="2715" name="EncodedFinancialInstrumentFullNameLen" type="LENGTH"/>
    <field number="2716" name="EncodedFinancialInstrumentFullName" type="DATA"/>
    <field number="2721" name="EncodedUnderlyingFinancialInstrumentFullNameLen" type="LENGTH"/>
    <field number="2722" name="EncodedUnderlyingFinancialInstrumentFullName" type="DATA"/>
    <field number="2964" name="SelfMatchPreventionInstruction" type="INT">
      <value enum="1" description="CANCEL_AGGRESSIVE"/>
      <value enum="2" description="CANCEL_PASSIVE"/>
      <value enum="3" description="CANCEL_AGGRESSIVE_PASSIVE"/>
    </field>
    <field number="8015" name="OrderAttributeTypes" type="STRING"/>
    <field number="20003" name="PartyIDClientID" type="STRING"/>
    <field number="20012" name="PartyIDExecutingTrader" type="STRING"/>
    <field number="20026" name="PartyIDNonExecutingBroker" type="STRING"/>
    <field number="20122" name="PartyIDInvestmentDecisionMaker" type="STRING"/>
    <field number="25123" name="ExecutingTrader" type="STRING"/>
    <field number="40004" name="EncodedAdditionalTermBondDescLen" type="LENGTH"/>
    <field number="40005" name="EncodedAdditionalTermBondDesc" type="DATA"/>
    <field number="40008" name="EncodedAdditionalTermBondIssuerLen" type="LENGTH"/>
    <field number="40009" name="EncodedAdditionalTermBondIssuer" type="DATA"/>
    <field number="40982" name="EncodedStreamTextLen" type="LENGTH"/>
    <field number="40983" name="EncodedStreamText" type="DATA"/>
    <field number="40986" name="EncodedProvisionTextLen" type="LENGTH"/>
    <field number="40987" name="EncodedProvisionText" type="DATA"/>
    <field number="40988" name="EncodedUnderlyingStreamTextLen" type="LENGTH"/>
    <field number="40989" name="EncodedUnderlyingStreamText" type="DATA"/>
    <field number="41083" name="EncodedDeliveryStreamCycleDescLen" type="LENGTH"/>
    <field number="41084" name="EncodedDeliveryStreamCycleDesc" type="DATA"/>
    <field number="41101" name="EncodedMarketDisruptionFallbackUnderlierSecurityDescLen" type="LENGTH"/>
    <field number="41102" name="EncodedMarketDisruptionFallbackUnderlierSecurityDesc" type="DATA"/>
    <field number="41107" name="EncodedExerciseDescLen" type="LENGTH"/>
    <field number="41108" name="EncodedExerciseDesc" type="DATA"/>
    <field number="41256" name="EncodedStreamCommodityDescLen" type="LENGTH"/>
    <field number="41257" name="EncodedStreamCommodityDesc" type="DATA"/>
    <field number="41710" name="EncodedUnderlyingAdditionalTermBondDescLen" type="LENGTH"/>
    <field number="41711" name="EncodedUnderlyingAdditionalTermBondDesc" type="DATA"/>
    <field number="41806" name="EncodedUnderlyingDeliveryStreamCycleDescLen" type="LENGTH"/>
    <field number="41807" name="EncodedUnderlyingDeliveryStreamCycleDesc" type="DATA"/>
    <field number="41811" name="EncodedUnderlyingExerciseDescLen" type="LENGTH"/>
    <field number="41812" name="EncodedUnderlyingExerciseDesc" type="DATA"/>
    <field number="41873" name="EncodedUnderlyingMarketDisruptionFallbackUnderlierSecDescLen" type="LENGTH"/>
    <field number="41874" name="EncodedUnderlyingMarketDisruptionFallbackUnderlierSecurityDesc" type="DATA"/>
    <field number="41969" name="EncodedUnderlyingStreamCommodityDescLen" type="LENGTH"/>
    <field number="41970" name="EncodedUnderlyingStreamCommodityDesc" type="DATA"/>
    <field number="42025" name="EncodedUnderlyingAdditionalTermBondIssuerLen" type="LENGTH"/>
    <field number="42026" name="EncodedUnderlyingAdditionalTermBondIssuer" type="DATA"/>
    <field number="42171" name="EncodedUnderlyingProvisionTextLen" type="LENGTH"/>
    <field number="42172" name="EncodedUnderlyingProvisionText" type="DATA"/>
    <field number="42652" name="PaymentStreamFormulaImageLength" type="LENGTH"/>
    <field number="42653" name="PaymentStreamFormulaImage" type="DATA"/>
    <field number="42684" name="PaymentStreamFormula" type="DATA"/>
    <field number="42947" name="UnderlyingPaymentStreamFormulaImageLength" type="LENGTH"/>
    <field number="42948" name="UnderlyingPaymentStreamFormulaImage" type="DATA"/>
    <field number="42982" name="UnderlyingPaymentStreamFormula" type="DATA"/>
    <field number="43109" name="PaymentStreamFormulaLength" type="LENGTH"/>
    <field number="43111" name="UnderlyingPaymentStreamFormulaLength" type="LENGTH"/>
  </fields>
</fix>
