"""The column names that people use."""

from routeplan.io.lists.columns import Field, Vocabulary

ID = Field(
    "id",
    "stop_id trip_id order_id order_no order_number job_id ref reference "
    "管理番号 識別子 注文番号 伝票番号",
)
NAME = Field(
    "name",
    "stop_name customer_name customer client recipient company school_name school place_name "
    "site_name title label "
    "名称 名前 氏名 施設名 学校名 店名 店舗名 顧客名 訪問先 配達先 お届け先名",
)
PLACE = (
    Field("lat", "latitude lat_deg gps_lat geo_lat breitengrad 緯度 北緯"),
    Field("lon", "longitude lng long lon_deg gps_lon gps_lng geo_lon längengrad 経度 東経"),
    Field("x", "easting x_coord x_coordinate point_x coord_x x座標"),
    Field("y", "northing y_coord y_coordinate point_y coord_y y座標"),
    Field(
        "coordinates",
        "coords coordinate lat_lon lat_lng lat_long latitude_longitude lon_lat lng_lat xy gps "
        "position geo_point geo_point_2d wkt geometry geom 座標 緯度経度 位置",
    ),
    Field(
        "address",
        "full_address delivery_address street_address addr address_1 address_line_1 addr_1 "
        "adresse adress anschrift osoite dirección morada location "
        "住所 所在地 住所1 所在地_連結表記 配達先住所 お届け先住所",
    ),
    Field("address_2", "address_line_2 addr_2 住所2"),
    Field("address_3", "address_line_3 addr_3 住所3"),
    Field("street", "street_name road road_name addr_street strasse rue katu"),
    Field(
        "house_number",
        "house_no house_num house street_number street_no building_number addr_housenumber "
        "hausnummer 番地 番地以下 丁目番地 街区符号・地番",
    ),
    Field(
        "district",
        "suburb locality village 町名 町字 町域 大字町丁目名 大字・丁目名 大字・町丁目名",
    ),
    Field(
        "town",
        "city town_city post_town municipality addr_city stadt ort 市区町村 市区町村名 市町村",
    ),
    Field("region", "county state province prefecture 都道府県 都道府県名"),
    Field("postcode", "postal_code zip zip_code addr_postcode plz 郵便番号"),
)
TOUR_RULES = (
    Field(
        "service_min",
        "service service_time service_minutes service_mins service_duration service_s "
        "service_sec service_seconds service_time_min service_hours service_h stay stay_min "
        "stay_time stay_minutes dwell dwell_time stop_time visit_time visit_min duration "
        "duration_min minutes "
        "滞在時間 作業時間 所要時間 滞在",
        rule=True,
    ),
    Field(
        "window_start",
        "time_window_start tw_start window_from window_open window_opens earliest earliest_time "
        "earliest_arrival ready_time time_from from_time start_time open_time opening_time opens "
        "open not_before deliver_after 開始時刻 開始時間 開始 希望開始時刻 時間帯開始",
        rule=True,
    ),
    Field(
        "window_end",
        "time_window_end tw_end window_to window_close window_closes latest latest_time "
        "latest_arrival due_time due time_to to_time end_time close_time closing_time closes close "
        "deadline not_after deliver_by 終了時刻 終了時間 終了 希望終了時刻 時間帯終了",
        rule=True,
    ),
    Field(
        "window",
        "time_window windows time_windows delivery_window time_slot slot delivery_slot "
        "時間帯 時間指定 指定時間 希望時間 希望時間帯 配達時間帯 訪問時間帯 時間枠",
        rule=True,
    ),
    Field(
        "demand",
        "load quantity qty parcels packages boxes crates pallets units weight "
        "需要 需要量 数量 個数 荷物数 荷量 重量",
        rule=True,
        has_kinds=True,
    ),
    Field("pickup", "collect collection returns 集荷 回収", rule=True, has_kinds=True),
    Field(
        "release",
        "release_time goods_ready goods_ready_at ready_to_load available_from 出荷可能時刻",
        rule=True,
    ),
    Field("parking_min", "parking parking_time 駐車時間", rule=True),
    Field("priority", "importance 優先度", rule=True),
    Field("skills", "skill requires required_skills スキル", rule=True),
    Field("vehicle", "pinned pin pinned_to pinned_vehicle 指定車両", rule=True),
    Field("kerb", "curb kerbside curbside kerb_side", rule=True),
    *(
        Field(f"window{n}{end}", f"window{end}_{n} time_window{n}{end}", rule=True)
        for n in (2, 3, 4)
        for end in ("", "_start", "_end")
    ),
)
RULE_NAMES = tuple(field.name for field in TOUR_RULES)
GEOCODED = (Field("match"), Field("matched_address"), Field("score"))

STOPS = Vocabulary((ID, NAME, *PLACE, *TOUR_RULES, *GEOCODED))
ROUNDS = Vocabulary(
    (
        *STOPS.fields,
        Field("route", "round van driver ルート 号車", rule=True),
        Field("seq", "sequence order position_in_route stop_number 順番", rule=True),
        Field("trip"),
    )
)
NOT_IN_VISITS = ("demand", "pickup", "priority", "skills", "vehicle", "release")
PLACES = Vocabulary((ID, NAME, *PLACE, *GEOCODED))
