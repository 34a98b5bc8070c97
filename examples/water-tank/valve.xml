<?xml version="1.0" encoding="utf-8"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="valve">
    <note>Its flow follows the opening at once.</note>
    <param name="opening" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="inflow" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="capacity" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <location id="1" name="always" x="260.0" y="120.0" width="420.0" height="90.0">
      <invariant>inflow == capacity * opening</invariant>
    </location>
  </component>
</sspaceex>
