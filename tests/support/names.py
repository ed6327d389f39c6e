"""Made-up names of companies, and names of places, by the code page that they would be saved in."""

_JAPANESE = "青空電力,東京,北海道,みどりエナジー,株式会社星野発電,九州,ソラリス,関西パワー,A社,北,東,風見蓄電所"

_JOINED = {
    "cp932": _JAPANESE + ",ﾐﾄﾞﾘﾃﾞﾝｷ",
    "euc-jp": _JAPANESE,
    "iso-2022-jp": _JAPANESE,
    "gb18030": "蓝天电力,北京,华东,远山新能源有限公司,广东,上海,星河储能,南方,浙江,云岭水电,A公司,鑫源",
    "cp950": "藍天電力,臺北,高雄,遠山能源股份有限公司,新竹,星河儲能,南部,彰化,雲嶺水電,花蓮,北區",
    "cp949": "푸른전력,서울,제주,한빛에너지,부산,주식회사별빛발전,수도권,경기,바람누리,강원,새솔태양광",
    "cp1252": "Société Lumière,Müller,Ørsø,Peñíscola,São João,O’Brien,Åre,Île,Öl,Nië Lärî",
    "cp1250": "Łódź,Dvořák,Győr,Plzeň,Żółty Wiatr,Świętokrzyskie",
    "cp1251": "Энерго,Москва,Сибирь,Юг,Волга Свет,Урал",
}
NAMES = {page: names.split(",") for page, names in _JOINED.items()}
