<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE catalogue SYSTEM "catalogue.dtd" [
  <!ENTITY shop "Corner &#38;#38; Co">
  <!ENTITY seal "<seal kind='wax'>genuine</seal>">
  <!ATTLIST item stock CDATA "none">
]>
<?layout two columns?>
<catalogue xmlns="urn:example:shop" xmlns:m='urn:example:money'>
  <!-- Prices are in cents. -->
  <item id="k1" m:price = '450'>
    <name>Kettle, from &shop;</name>
    <note><![CDATA[holds <2 litres]]> &#x2014; &elsewhere;</note>
  </item >
  <item id="t2" m:price="1200" stock="3">
    <name>Teapot 急須</name>&seal;
    <note/>
  </item>
</catalogue>
