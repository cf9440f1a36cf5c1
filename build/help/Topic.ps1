# Writes an about_ page as the plain text that Get-Help shows as it is.

$TopicWidth = 116

function Split-Line([string] $Text, [int] $Width) {
    [regex]::Matches($Text, "\S.{0,$($Width - 1)}(?=\s|$)|\S+").ForEach({ $_.Value.TrimEnd() })
}

function Format-TopicTable([string[]] $Line) {
    $rows = @($Line -notmatch '^[-| :]+$' | ForEach-Object {
            , @($_.Trim() -replace '^\||\|$' -split '(?<!\\)\|' | ForEach-Object { ConvertTo-PlainText $_.Trim().Replace('\|', '|') })
        })
    $columns = 0..($rows[0].Count - 1)
    $widths = @($columns | ForEach-Object { [int] ($rows.ForEach({ $_[$args[0]].Length }, $_) | Measure-Object -Maximum).Maximum })

    # The widest column gives way until the table fits.
    for ($excess = [Linq.Enumerable]::Sum([int[]] $widths) + 2 * $columns.Count - $TopicWidth; $excess -gt 0; $excess--) {
        $widths[$widths.IndexOf([Linq.Enumerable]::Max([int[]] $widths))]--
    }

    foreach ($row in @(, $rows[0]) + @(, @($widths.ForEach({ '-' * $_ }))) + @($rows | Select-Object -Skip 1)) {
        $cells = @($columns | ForEach-Object { , [Collections.Queue]::new(@(Split-Line $row[$_] $widths[$_])) })
        while ($cells.Where({ $_.Count })) {
            ($columns.ForEach({ ($cells[$_].Count ? $cells[$_].Dequeue() : '').PadRight($widths[$_]) }) -join '  ').TrimEnd()
        }
    }
}

function Format-TopicProse([string] $Block) {
    foreach ($item in $Block -split '\n(?=- |\d+\. )') {
        $mark = [regex]::Match($item, '^(- |\d+\. )?').Value
        foreach ($line in Split-Line (ConvertTo-PlainText ($item.Substring($mark.Length) -replace '\n\s*', ' ')) ($TopicWidth - $mark.Length)) {
            $mark + $line
            $mark = ' ' * $mark.Length
        }
    }
}

# Get-Help takes a topic's fifth line for its synopsis.
function ConvertTo-Topic([string] $Markdown) {
    foreach ($block in [regex]::Matches($Markdown, '(?ms)^```.*?^```$|^#[^\n]*|(?:^(?!```)[^\n]+\n?)+').Value.TrimEnd()) {
        $lines = $block -split '\n'
        switch -Regex ($block) {
            '^# (.+)' { 'TOPIC', "    $($Matches[1])", ''; break }
            '^#+ (.+)' { $Matches[1].StartsWith('-') ? $Matches[1] : (ConvertTo-PlainText $Matches[1]).ToUpperInvariant(); break }
            '^```' { $lines[1..($lines.Count - 2)].ForEach({ "        $_".TrimEnd() }); ''; break }
            '^\|' { @(Format-TopicTable $lines).ForEach({ "    $_" }); ''; break }
            default { @(Format-TopicProse $block).ForEach({ "    $_" }); '' }
        }
    }
}
