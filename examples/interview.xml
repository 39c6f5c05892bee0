<?xml version="1.0" encoding="UTF-8"?>
<!-- FML-APML: the words carry time marks, and each intention names two of them. -->
<fml-apml>
  <bml>
    <speech id="s1" language="english">
      <tm id="tm1"/>Let me think.
      <tm id="tm2"/><pause duration_sym="medium"/>So someone else got the part?
      <tm id="tm3"/><pause duration_sym="long"/>
      <tm id="tm4"/>That is <tm id="tm5"/>wonderful <tm id="tm6"/>news.
      <tm id="tm7"/>
      <pitchaccent id="pa1" type="Hstar" level="strong" start="s1:tm5" end="s1:tm6"/>
      <boundary id="b1" type="HH" start="s1:tm3"/>
    </speech>
    <gaze id="g1" start="s1:tm1" end="s1:tm2+0.2" offsetDirection="UPLEFT" offsetAngle="20"/>
    <head id="h1" lexeme="NOD" start="s1:tm7" end="s1:tm7+0.8"/>
  </bml>
  <fml>
    <certainty id="c1" type="uncertain" start="s1:tm1" end="s1:tm2"/>
    <emotion id="e1" type="disappointment" start="s1:tm2+0.8" end="s1:tm7+0.6"/>
    <!-- A fake emotion during a felt one masks it: the mouth smiles, and the brows stay sad. -->
    <emotion id="e2" type="joy" regulation="fake" start="s1:tm4" end="s1:tm7+0.6"/>
  </fml>
</fml-apml>
