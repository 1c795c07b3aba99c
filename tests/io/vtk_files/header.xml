<s-rep>
  <nRows>3</nRows>
  <nCols>3</nCols>
  <meshType>Quad</meshType>
  <upSpoke>/gone/up.vtp</upSpoke>
  <downSpoke>C:\gone\down.vtp</downSpoke>
  <crestSpoke>gone/crest.vtp</crestSpoke>
</s-rep>
