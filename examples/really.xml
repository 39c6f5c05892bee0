<!-- Channel markup: one element for each movement, timed in seconds. -->
<PHONEME time="0" text="Oh, really? I like it very much."/>
<EMOTIONDISPLAY time="0" duration="2.0" Surprise="1.0"/>
<EMOTIONDISPLAY time="1.3" duration="3.5" Happiness="1.0"/>
<HEADMOVEMENT time="2.0" duration="1.1" type="nod"/>
<GAZEMOVEMENT time="3.1" duration="0.6" direction="down_left"/>
<CONVERSATIONALSIGNAL time="3.9" duration="0.5" type="wink"/>
