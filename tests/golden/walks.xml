<!DOCTYPE walks [<!ATTLIST walk open CDATA "yes">]>
<walks>
  <walk unit="km" n="0">
    <note>bridge river over south field old north mill north</note>
   <p0/><q0/><r0/>
  </walk>
  <walk unit="km" n="1">
    <note>new south south new the south stone over of</note>
   <p1/><q1/><r1/>
  </walk>
  <walk unit="km" n="2">
    <note>field old of north the bridge river south bridge</note>
   <p2/><q2/><r2/>
  </walk>
  <walk unit="km" n="3">
    <note>the river field over old field north north stone</note>
   <p3/><q3/><r3/>
  </walk>
  <walk unit="km" n="4">
    <note>under new bridge field new bridge by under stone</note>
   <p4/><q4/><r4/>
  </walk>
  <walk unit="km" n="5">
    <note>field mill a under bridge of south new by</note>
   <p5/><q5/><r5/>
  </walk>
  <walk unit="km" n="6">
    <note>river mill north under by field a bridge under</note>
   <p6/><q6/><r6/>
  </walk>
  <walk unit="km" n="7">
    <note>field field new the of mill over north under</note>
   <p7/><q7/><r7/>
  </walk>
  <walk unit="km" n="8">
    <note>over of the bridge old under north new river</note>
   <p8/><q8/><r8/>
  </walk>
  <walk unit="km" n="9">
    <note>south north by south stone old a south new</note>
   <p9/><q9/><r9/>
  </walk>
  <walk unit="km" n="10">
    <note>field a the the bridge new old a of</note>
   <p10/><q10/><r10/>
  </walk>
  <walk unit="km" n="11">
    <note>river river stone stone mill field stone north new</note>
   <p11/><q11/><r11/>
  </walk>
  <walk unit="km" n="12">
    <note>old field of under mill over under north a</note>
   <p12/><q12/><r12/>
  </walk>
  <walk unit="km" n="13">
    <note>by a by old old south over north south</note>
   <p13/><q13/><r13/>
  </walk>
  <walk unit="km" n="14">
    <note>stone river old north north river south old north</note>
   <p14/><q14/><r14/>
  </walk>
  <walk unit="km" n="15">
    <note>a over river stone old old south the of</note>
   <p15/><q15/><r15/>
  </walk>
  <walk unit="km" n="16">
    <note>new mill south south old stone the river north</note>
   <p16/><q16/><r16/>
  </walk>
  <walk unit="km" n="17">
    <note>of mill river field north mill of the under</note>
   <p17/><q17/><r17/>
  </walk>
  <walk unit="km" n="18">
    <note>stone old river by mill by bridge stone the</note>
   <p18/><q18/><r18/>
  </walk>
  <walk unit="km" n="19">
    <note>of the the the by stone mill old north</note>
   <p19/><q19/><r19/>
  </walk>
  <walk unit="km" n="20">
    <note>north bridge stone under of new of of of</note>
   <p20/><q20/><r20/>
  </walk>
  <walk unit="km" n="21">
    <note>old stone stone river stone over a the mill</note>
   <p21/><q21/><r21/>
  </walk>
  <walk unit="km" n="22">
    <note>over by south over a by by mill river</note>
   <p22/><q22/><r22/>
  </walk>
  <walk unit="km" n="23">
    <note>by bridge the of old new of under river</note>
   <p23/><q23/><r23/>
  </walk>
  <walk unit="km" n="24">
    <note>south river a the river the of over old</note>
   <p24/><q24/><r24/>
  </walk>
  <walk unit="km" n="25">
    <note>field south north of over mill of new a</note>
   <p25/><q25/><r25/>
  </walk>
  <walk unit="km" n="26">
    <note>the stone stone bridge stone field stone new south</note>
   <p26/><q26/><r26/>
  </walk>
  <walk unit="km" n="27">
    <note>a old new field a new a mill mill</note>
   <p27/><q27/><r27/>
  </walk>
  <walk unit="km" n="28">
    <note>mill north new river north by river mill under</note>
   <p28/><q28/><r28/>
  </walk>
  <walk unit="km" n="29">
    <note>field bridge mill field by south field stone bridge</note>
   <p29/><q29/><r29/>
  </walk>
  <walk unit="km" n="30">
    <note>by mill field by a new over mill mill</note>
   <p30/><q30/><r30/>
  </walk>
  <walk unit="km" n="31">
    <note>under new mill mill of under a of stone</note>
   <p31/><q31/><r31/>
  </walk>
  <walk unit="km" n="32">
    <note>field of the river south new south stone south</note>
   <p32/><q32/><r32/>
  </walk>
  <walk unit="km" n="33">
    <note>under by a river under over river a of</note>
   <p33/><q33/><r33/>
  </walk>
  <walk unit="km" n="34">
    <note>stone of old mill of the river new mill</note>
   <p34/><q34/><r34/>
  </walk>
  <walk unit="km" n="35">
    <note>old river bridge under north field new north bridge</note>
   <p35/><q35/><r35/>
  </walk>
  <walk unit="km" n="36">
    <note>over mill north of by of south stone north</note>
   <p36/><q36/><r36/>
  </walk>
  <walk unit="km" n="37">
    <note>by bridge south new a the stone river a</note>
   <p37/><q37/><r37/>
  </walk>
  <walk unit="km" n="38">
    <note>field under south north under new south of over</note>
   <p38/><q38/><r38/>
  </walk>
  <walk unit="km" n="39">
    <note>the south the north the new old field a</note>
   <p39/><q39/><r39/>
  </walk>
  <walk unit="km" n="40">
    <note>bridge south mill stone south river north stone bridge</note>
   <p40/><q40/><r40/>
  </walk>
  <walk unit="km" n="41">
    <note>bridge by bridge mill river old north stone north</note>
   <p41/><q41/><r41/>
  </walk>
  <walk unit="km" n="42">
    <note>under field river mill of south the new mill</note>
   <p42/><q42/><r42/>
  </walk>
  <walk unit="km" n="43">
    <note>the old mill under of old the under over</note>
   <p43/><q43/><r43/>
  </walk>
  <walk unit="km" n="44">
    <note>new old north south south by stone river south</note>
   <p44/><q44/><r44/>
  </walk>
  <walk unit="km" n="45">
    <note>the a under bridge stone bridge new river new</note>
   <p45/><q45/><r45/>
  </walk>
  <walk unit="km" n="46">
    <note>stone of of field stone of bridge old north</note>
   <p46/><q46/><r46/>
  </walk>
  <walk unit="km" n="47">
    <note>old mill mill stone mill north stone south old</note>
   <p47/><q47/><r47/>
  </walk>
  <walk unit="km" n="48">
    <note>north north bridge stone field mill by over under</note>
   <p48/><q48/><r48/>
  </walk>
  <walk unit="km" n="49">
    <note>a old bridge of river under over north the</note>
   <p49/><q49/><r49/>
  </walk>
  <walk unit="km" n="50">
    <note>a over by the river mill mill the the</note>
   <p50/><q50/><r50/>
  </walk>
  <walk unit="km" n="51">
    <note>the field a under under stone north south old</note>
   <p51/><q51/><r51/>
  </walk>
  <walk unit="km" n="52">
    <note>south the field over over under mill north by</note>
   <p52/><q52/><r52/>
  </walk>
  <walk unit="km" n="53">
    <note>by mill field over north by stone south stone</note>
   <p53/><q53/><r53/>
  </walk>
  <walk unit="km" n="54">
    <note>under stone by of mill old mill under by</note>
   <p54/><q54/><r54/>
  </walk>
  <walk unit="km" n="55">
    <note>over over south river stone by bridge field north</note>
   <p55/><q55/><r55/>
  </walk>
  <walk unit="km" n="56">
    <note>north bridge under under under bridge mill new new</note>
   <p56/><q56/><r56/>
  </walk>
  <walk unit="km" n="57">
    <note>south a river of of north new the of</note>
   <p57/><q57/><r57/>
  </walk>
  <walk unit="km" n="58">
    <note>new bridge stone of stone field river mill of</note>
   <p58/><q58/><r58/>
  </walk>
  <walk unit="km" n="59">
    <note>south the mill a under stone a mill north</note>
   <p59/><q59/><r59/>
  </walk>
  <walk unit="km" n="60">
    <note>north mill new bridge river old bridge the north</note>
   <p60/><q60/><r60/>
  </walk>
  <walk unit="km" n="61">
    <note>by the south a under a bridge old old</note>
   <p61/><q61/><r61/>
  </walk>
  <walk unit="km" n="62">
    <note>of field old new bridge north south the bridge</note>
   <p62/><q62/><r62/>
  </walk>
  <walk unit="km" n="63">
    <note>of stone stone mill river old of a the</note>
   <p63/><q63/><r63/>
  </walk>
  <walk unit="km" n="64">
    <note>over a of field under north under new by</note>
   <p64/><q64/><r64/>
  </walk>
  <walk unit="km" n="65">
    <note>over bridge north a south mill old bridge by</note>
   <p65/><q65/><r65/>
  </walk>
  <walk unit="km" n="66">
    <note>of stone over bridge field old river river stone</note>
   <p66/><q66/><r66/>
  </walk>
  <walk unit="km" n="67">
    <note>a mill stone a of new river river south</note>
   <p67/><q67/><r67/>
  </walk>
  <walk unit="km" n="68">
    <note>old south stone stone field a by new new</note>
   <p68/><q68/><r68/>
  </walk>
  <walk unit="km" n="69">
    <note>mill old old north bridge of south mill over</note>
   <p69/><q69/><r69/>
  </walk>
  <walk unit="km" n="70">
    <note>the stone bridge stone old new of the a</note>
   <p70/><q70/><r70/>
  </walk>
  <walk unit="km" n="71">
    <note>north north under a mill field north old a</note>
   <p71/><q71/><r71/>
  </walk>
  <walk unit="km" n="72">
    <note>the the of stone south river mill under of</note>
   <p72/><q72/><r72/>
  </walk>
  <walk unit="km" n="73">
    <note>under over by new field north by stone a</note>
   <p73/><q73/><r73/>
  </walk>
  <walk unit="km" n="74">
    <note>over bridge south stone over under south south mill</note>
   <p74/><q74/><r74/>
  </walk>
  <walk unit="km" n="75">
    <note>field old stone over north bridge new of over</note>
   <p75/><q75/><r75/>
  </walk>
  <walk unit="km" n="76">
    <note>a mill stone stone of under bridge north mill</note>
   <p76/><q76/><r76/>
  </walk>
  <walk unit="km" n="77">
    <note>under new stone under a stone north old new</note>
   <p77/><q77/><r77/>
  </walk>
  <walk unit="km" n="78">
    <note>under river by by mill stone of bridge the</note>
   <p78/><q78/><r78/>
  </walk>
  <walk unit="km" n="79">
    <note>stone stone by bridge of mill river stone new</note>
   <p79/><q79/><r79/>
  </walk>
  <walk unit="km" n="80">
    <note>over of river old stone of river north north</note>
   <p80/><q80/><r80/>
  </walk>
  <walk unit="km" n="81">
    <note>old a a under of a bridge river of</note>
   <p81/><q81/><r81/>
  </walk>
  <walk unit="km" n="82">
    <note>by north over old old bridge river north bridge</note>
   <p82/><q82/><r82/>
  </walk>
  <walk unit="km" n="83">
    <note>old of south of stone old the the new</note>
   <p83/><q83/><r83/>
  </walk>
  <walk unit="km" n="84">
    <note>north mill old a river old a north new</note>
   <p84/><q84/><r84/>
  </walk>
  <walk unit="km" n="85">
    <note>the by north north north a stone by a</note>
   <p85/><q85/><r85/>
  </walk>
  <walk unit="km" n="86">
    <note>old bridge of over stone under bridge bridge north</note>
   <p86/><q86/><r86/>
  </walk>
  <walk unit="km" n="87">
    <note>by a over of north stone mill of of</note>
   <p87/><q87/><r87/>
  </walk>
  <walk unit="km" n="88">
    <note>old stone new mill a river the by the</note>
   <p88/><q88/><r88/>
  </walk>
  <walk unit="km" n="89">
    <note>by over bridge bridge old by south river by</note>
   <p89/><q89/><r89/>
  </walk>
</walks>
