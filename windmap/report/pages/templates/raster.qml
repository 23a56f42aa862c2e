<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
{% if stops %}
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="{{ stops[0][0] }}" classificationMax="{{ stops[-1][0] }}">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="{{ stops[0][0] }}" maximumValue="{{ stops[-1][0] }}">
{% for value, colour, label in stops %}
          <item value="{{ value }}" color="{{ colour }}" alpha="255" label="{{ label }}"/>
{% endfor %}
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
{% else %}
    <rasterrenderer type="paletted" band="1" opacity="1">
      <colorPalette>
{% for number, (colour, label) in classes %}
        <paletteEntry value="{{ number }}" color="{{ colour }}" alpha="255" label="{{ label }}"/>
{% endfor %}
      </colorPalette>
    </rasterrenderer>
{% endif %}
  </pipe>
</qgis>
