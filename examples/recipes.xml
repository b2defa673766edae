<!DOCTYPE recipes SYSTEM "recipes.dtd">
<recipes>
  <recipe id="stock" course="starter">
    <title>Stock</title>
    <ingredient>bones</ingredient>
  </recipe>
  <recipe id="soup">
    <title>Soup</title>
    <ingredient from="stock">a litre of stock</ingredient>
    <step>Heat it.</step>
  </recipe>
</recipes>
