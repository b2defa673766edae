<?xml version="1.0" encoding="UTF-8"?>
<catalog>
  <item id="a1">
    <name>Kettle</name>
    <price>24.90</price>
    <tag>kitchen</tag>
    <tag>steel</tag>
  </item>
  <item id="b2">
    <name>Lamp</name>
    <price>39.00</price>
    <tag>desk</tag>
  </item>
  <item id="c3">
    <name>Stool</name>
    <price>18.50</price>
  </item>
</catalog>
