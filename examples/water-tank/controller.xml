<?xml version="1.0" encoding="utf-8"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="controller">
    <note>Opens the valve in proportion to how far the measured level is below the goal.</note>
    <param name="measured" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="opening" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="goal" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="gain" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <location id="1" name="always" x="260.0" y="120.0" width="420.0" height="90.0">
      <invariant>opening == gain * (goal - measured)</invariant>
    </location>
  </component>
</sspaceex>
