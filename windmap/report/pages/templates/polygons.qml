<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="class">
    <categories>
{% for number, (colour, label) in classes %}
      <category value="{{ number }}" symbol="{{ number }}" label="{{ label }}" render="true"/>
{% endfor %}
    </categories>
    <symbols>
{% for number, (colour, label) in classes %}
      <symbol type="fill" name="{{ number }}" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option type="QString" name="color" value="{{ colour }}"/>
            <Option type="QString" name="outline_style" value="no"/>
          </Option>
        </layer>
      </symbol>
{% endfor %}
    </symbols>
  </renderer-v2>
</qgis>
