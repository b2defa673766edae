<?xml version="1.0" encoding="utf-8"?>
<!--c--><a xmlns="u" xmlns:p="v" p:b="1&#10;" c='"'>
 <b xml:space="preserve"> <c/></b>t&lt;<![CDATA[x]]><?p d?><a><b/><b/></a></a>
