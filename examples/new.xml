<catalog>
  <item id="c3"><price>18.50</price><name>Stool</name></item>
  <item id="a1"><name>Kettle</name><tag>steel</tag><tag>kitchen</tag><price>24.90</price></item>
  <item id="b2"><name>Lamp</name><price>42.00</price><tag>desk</tag></item>
</catalog>
